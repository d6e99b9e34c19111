. ffi-tests/targets/tools.sh
need_conda_tool julia
. ffi-tests/bindings/common.sh
julia=(env LD_LIBRARY_PATH="$scratch/lib" "$tools/conda/julia/bin/julia" --startup-file=no --depwarn=error)

"${julia[@]}" "$tests/test.jl" layout | matches_the_header
is_solved "${julia[@]}" "$checkout/examples/julia/assignment.jl"
"${julia[@]}" "$tests/test.jl"
