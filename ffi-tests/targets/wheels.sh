#!/bin/bash
# Usage: wheels.sh OUT_DIR. Builds the sdist, and Linux wheels that auditwheel has checked and tagged.
cd "$(dirname "$0")/../.."
source ffi-tests/targets/common.sh
dist=$1 raw=$(mktemp -d)
trap 'rm -rf "$raw"' EXIT
need_python_tools hatchling auditwheel patchelf
PATH=$tools/venv/bin:$PATH

# auditwheel gives the widest tag that the library allows, and that has to include the one named.
audit() {
    auditwheel repair --wheel-dir "$raw/audited" "$raw"/*.whl
    mv "$raw"/audited/*"$1"*.whl "$dist" || fail "the wheel is not fit for $1"
    rm "$raw"/*.whl
}

hatchling build --target sdist --directory "$dist"
hatchling build --target wheel --directory "$raw"
audit manylinux_2_17_x86_64
target=aarch64-unknown-linux-gnu && cross_wheel "$raw"
audit manylinux_2_17_aarch64
target=x86_64-unknown-linux-musl && cross_wheel "$raw"
audit musllinux_1_2_x86_64
