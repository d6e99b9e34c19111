# Sourced by each test of other targets, from the top of the checkout.
source ffi-tests/packaging/checks.sh
here=ffi-tests/targets
source $here/tools.sh
flags=(-std=c11 -O2 -Wall -Wextra -Werror -Iinclude)

# Builds the libraries for a target into $out, and makes it the target of the functions below.
begin() {
    target=$1 out=build/$1
    echo "$target"
    bash $here/build.sh "$target"
}
cross() { bash $here/cross.sh "$target" "$@"; }
cross_cc() { cross sh -c 'exec "$CC" "$@"' cc "${flags[@]}" "$@"; }

# Reads names, and fails unless they are the header's functions.
are_the_exports() {
    diff <(sh ffi-tests/abi/describe.sh include/volcut.h | sed -n 's/^function [^(]*\(volcut_[a-z0-9_]*\)(.*/\1/p' | sort) <(sort) ||
        fail "the exports of $1 are not the header's functions"
}

# Usage: cross_wheel OUT_DIR
cross_wheel() {
    need_python_tools hatchling
    cross env CARGO_TARGET_DIR=target/cross "$tools/venv/bin/hatchling" build --target wheel --directory "$1"
}

# Usage: check_wheel TAG SYS_PLATFORM. The wheel has that tag, and holds the library that Python would load there.
check_wheel() {
    rm -rf "$out/wheel"
    cross_wheel "$out/wheel"
    python3 -m zipfile -e "$out"/wheel/volcut-*-py3-none-"$1".whl "$out/wheel"
    python3 $here/loads.py "$out/wheel/volcut/_library/abi.py" "$2"
}

# The C tests that any system can run. The stack test needs a thread on a stack of its own.
c_tests() { ls ffi-tests/*.c | grep -v /stack.c; }
