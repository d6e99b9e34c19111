#!/bin/bash
# Usage: run.sh NATIVE_LIBRARY. Builds for the other targets, and runs each under an emulator.
set -euo pipefail
cd "$(dirname "$0")/../.."
here=ffi-tests/targets
source $here/tools.sh
flags=(-std=c11 -O2 -Wall -Wextra -Werror -Iinclude)

echo "x86-64 with and without the AVX2 kernels"
cc "${flags[@]}" $here/kernels.c "$1" -lm -o build/kernels
for cpu in Nehalem Haswell,-fma Haswell,-xsave Haswell,-avx2 Haswell; do
    # The emulator warns of processor features that it lacks.
    with_tools qemu-x86_64 -cpu $cpu build/kernels "$([ $cpu = Haswell ] && echo avx2 || echo portable)" \
        2> >(grep -v "TCG doesn't support" >&2)
done

echo "aarch64 Linux"
out=build/aarch64-unknown-linux-gnu
bash $here/build.sh "${out#build/}"
run_on_aarch64() {
    with_tools aarch64-linux-gnu-gcc-12 --sysroot="$tools" -static "${flags[@]}" "$1" $out/libvolcut.a -lm -o $out/test
    with_tools qemu-aarch64 $out/test "${@:2}"
}
run_on_aarch64 $here/kernels.c neon
for test in drivers leverage markets; do run_on_aarch64 ffi-tests/$test.c; done

echo "wasm32"
bash $here/build.sh wasm32-unknown-unknown
with_tools node $here/minimize.mjs build/wasm32-unknown-unknown/volcut.wasm

echo "Cortex-M4"
out=build/thumbv7em-none-eabihf
bash $here/build.sh "${out#build/}"
with_tools arm-none-eabi-gcc "${flags[@]}" -mcpu=cortex-m4 -mthumb -mfloat-abi=hard -mfpu=fpv4-sp-d16 \
    -isystem "$tools/usr/include/newlib" -L"$tools/usr/lib/arm-none-eabi/newlib/thumb/v7e-m+fp/hard" \
    -nostartfiles -T $here/firmware.ld -Wl,--gc-sections,-z,noexecstack $here/firmware.c $out/libvolcut.a -lm -o $out/firmware.elf
with_tools timeout 120 qemu-system-arm -M mps2-an386 -semihosting -display none -serial none -monitor none -kernel $out/firmware.elf
