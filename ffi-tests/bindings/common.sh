# Sourced by the tests of the example bindings, which go on in an empty folder that has the library installed.
. ffi-tests/packaging/common.sh
tests=$checkout/ffi-tests/bindings
install_volcut PREFIX="$scratch"

# Reads what layout.awk does.
matches_the_header() {
    awk -f "$tests/layout.awk" | cc -std=c11 -fsyntax-only -Iinclude -x c - || fail "the binding and the header differ"
}
