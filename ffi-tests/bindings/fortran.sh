. ffi-tests/bindings/common.sh
example=$checkout/examples/fortran
fortran=(gfortran -std=f2018 -O2 -g -Wall -Wextra -Werror -fcheck=all,no-array-temps -ffpe-trap=invalid,zero,overflow)

{
    gfortran -fsyntax-only -fc-prototypes "$example/volcut.f90"
    grep -o 'volcut_[a-z_]* = [0-9]\+' "$example/volcut.f90" | tr a-z A-Z
} | matches_the_header

"${fortran[@]}" -c "$example"/{volcut,assignment}.f90
"${fortran[@]}" "$example/main.f90" volcut.o assignment.o lib/libvolcut.a -o main
"${fortran[@]}" "$tests/test.f90" volcut.o assignment.o lib/libvolcut.a -o test
is_solved ./main
valgrind --quiet --error-exitcode=1 --leak-check=full ./test

stops_with() { ! ./test "$1" 2>said && grep -q "^volcut: .*$2" said || fail "the mistake '$1' gave: $(cat said)"; }
stops_with box '(at index 2)'
stops_with column '(at index 3)'
stops_with starts 'outside the entries'
stops_with freed 'pointer is null'
