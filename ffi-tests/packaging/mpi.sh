# The decomposition example gives the same bound on 1 and 2 ranks, and recovers a plan that earns it within the stock.
. ffi-tests/packaging/common.sh
install_volcut PREFIX="$scratch"
mpicc -O2 -Wall -Wextra -Werror "$checkout/examples/decomposition_mpi.c" -Iinclude lib/libvolcut.a -lm -o decomposition

# The ranks talk through shared memory, on this machine alone.
flags=(--host localhost:2 --oversubscribe --mca btl self,vader --mca pml ob1 --timeout 120)
if [ "$(id -u)" = 0 ]; then flags+=(--allow-run-as-root); fi
for ranks in 1 2; do
    mpirun "${flags[@]}" -n $ranks ./decomposition >$ranks.txt </dev/null
    awk '/^bound/ { bound = $NF } /^profit/ { profit = $NF } /share/ { share = $NF }
         END { exit !(bound > 0 && (profit / bound - 1) ^ 2 < 1e-12 && (share - 1) ^ 2 < 1e-12) }' $ranks.txt ||
        fail "the plan is not optimal: $(cat $ranks.txt)"
done
diff <(head -2 1.txt) <(head -2 2.txt) || fail "the bound depends on the number of ranks"
cat 2.txt
