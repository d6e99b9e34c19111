#!/bin/bash
# Usage: build.sh aarch64-unknown-linux-gnu | thumbv7em-none-eabihf | wasm32-unknown-unknown
#
# Builds build/TARGET/libvolcut.a, or volcut.wasm, with Debian's Rust and its own build of `core`.
set -euo pipefail
cd "$(dirname "$0")/../.."
source ffi-tests/targets/tools.sh
target=${1:?name a target} out=build/$1
mkdir -p "$out"

compile() {
    local linker
    linker=$(rustc --print sysroot)/lib/rustlib/$(rustc --print host-tuple)/bin/rust-lld
    with_tools env RUSTC_BOOTSTRAP=1 RUSTC="$tools/usr/bin/rustc" CARGO_TARGET_WASM32_UNKNOWN_UNKNOWN_LINKER="$linker" \
        "$tools/usr/bin/cargo" rustc --quiet -Zbuild-std=core --lib --profile capi --features rt --target "$target" \
        --target-dir target/cross --crate-type "$1"
}

seal() {
    compile staticlib
    with_tools env CROSS="$1" sh include/packaging/seal.sh "target/cross/$target/capi/libvolcut.a" "$out/libvolcut.a"
}

case $target in
aarch64-unknown-linux-gnu) seal aarch64-linux-gnu- ;;
thumbv7em-none-eabihf) seal arm-none-eabi- ;;
wasm32-unknown-unknown) compile cdylib && cp "target/cross/$target/capi/volcut.wasm" "$out" ;;
*) echo "$0: unknown target $target" >&2 && exit 2 ;;
esac
