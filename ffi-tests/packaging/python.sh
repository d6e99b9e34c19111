# Usage: python.sh PYTHON, which has the development requirements. Builds from the sdist, with a target named to cargo.
. ffi-tests/packaging/common.sh
python=$1
pip=("$python" -m pip install --quiet --disable-pip-version-check --no-deps --no-build-isolation --upgrade)
sdist() { (cd "$1" && "$python" -m hatchling build --target sdist --directory "$2" >/dev/null); }
build_quickly
CARGO_BUILD_TARGET=$(rustc --print host-tuple)
export CARGO_BUILD_TARGET CARGO_TARGET_DIR=$scratch/target

sdist "$checkout" "$scratch"
mkdir source && tar -C source --strip-components 1 -xf volcut-*.tar.gz
# Where the library would be without a target.
mkdir -p target/capi && echo 'an old build' >target/capi/libvolcut.so

cat >survives.py <<'END'
"""Solves a market with the package in a folder, before and after a command."""
import site, subprocess, sys
site.addsitedir(sys.argv[1])
import volcut

def solve():
    assert abs(volcut.fisher([[2, 1], [1, 2]], [1, 1]).prices - 1).max() < 1e-6

solve()
subprocess.run(sys.argv[2:], check=True)
solve()
END
"${pip[@]}" --target editable -e source
"$python" survives.py editable "${pip[@]}" --target editable -e source

"${pip[@]}" --target installed ./source
"$python" survives.py installed true

sdist source "$scratch/again"
! tar -tf again/*.tar.gz | grep 'libvolcut\.so' || fail "the sdist holds the editable install's library"
