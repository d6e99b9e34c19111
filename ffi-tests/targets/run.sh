#!/bin/bash
# Usage: run.sh NATIVE_LIBRARY. Builds for the other targets, and runs each under an emulator.
set -euo pipefail
cd "$(dirname "$0")/../.."
source ffi-tests/targets/common.sh
# One download for all that follows.
need_tools rustc-web cargo-web rust-web-src qemu-user qemu-system-arm gcc-aarch64-linux-gnu libc6-dev-arm64-cross \
    libstd-rust-web-dev:arm64 gcc-arm-none-eabi libnewlib-arm-none-eabi

echo "x86-64 with and without the AVX2 kernels"
cc "${flags[@]}" $here/kernels.c "$1" -lm -o build/kernels
for cpu in Nehalem Haswell,-fma Haswell,-xsave Haswell,-avx2 Haswell; do
    # The emulator warns of processor features that it lacks.
    with_tools qemu-x86_64 -cpu $cpu build/kernels "$([ $cpu = Haswell ] && echo avx2 || echo portable)" \
        2> >(grep -v "TCG doesn't support" >&2)
done

cc "${flags[@]}" ffi-tests/checkpoints.c "$1" -lm -o build/checkpoints
build/checkpoints save build/x86-64.record
cc "${flags[@]}" $here/save_maxquad.c "$1" -lm -o build/save_maxquad
build/save_maxquad >build/x86-64.record.h

begin aarch64-unknown-linux-gnu
run_on_aarch64() {
    cross_cc -static "$1" $out/libvolcut.a -lm -o $out/test
    with_tools qemu-aarch64 $out/test "${@:2}"
}
run_on_aarch64 $here/kernels.c neon
for test in drivers environment leverage markets; do run_on_aarch64 ffi-tests/$test.c; done
run_on_aarch64 ffi-tests/checkpoints.c finish build/x86-64.record

begin wasm32-unknown-unknown
node $here/minimize.mjs $out/volcut.wasm
bash ffi-tests/packaging/npm.sh "$PWD/$out/volcut.wasm" "$PWD/build/x86-64.record"

bash $here/firmware.sh small build/x86-64.record.h
