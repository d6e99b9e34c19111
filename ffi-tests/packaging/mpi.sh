# The decomposition example gives the same bound on 1 and 3 ranks, and recovers plans that earn it within the stock.
. ffi-tests/packaging/common.sh
install_volcut PREFIX="$scratch"
mpicc -O2 -Wall -Wextra -Werror "$checkout/examples/decomposition_mpi.c" -Iinclude lib/libvolcut.a -lm -o decomposition

# The ranks talk through shared memory, on this machine alone.
flags=(--host localhost:3 --oversubscribe --mca btl self,vader --mca pml ob1 --timeout 120)
if [ "$(id -u)" = 0 ]; then flags+=(--allow-run-as-root); fi
for ranks in 1 3; do
    mpirun "${flags[@]}" -n $ranks ./decomposition >$ranks.txt </dev/null
    awk '/^bound/ { bound = $NF } /^profit/ { profit = $NF } /share/ { share = $NF }
         END { exit !(bound > 0 && (profit / bound - 1) ^ 2 < 1e-12 && (share - 1) ^ 2 < 1e-12) }' $ranks.txt ||
        fail "the plan is not optimal: $(cat $ranks.txt)"
done
awk '/^bound/ { bounds[n++] = $NF } END { exit !((bounds[0] / bounds[1] - 1) ^ 2 < 4e-18) }' 1.txt 3.txt ||
    fail "the bound depends on the number of ranks"
grep -q '^late replies: [1-9]' 3.txt || fail "rank 0 waited for every plant"
cat 3.txt
