# Usage: firmware.sh [small [RECORD]]. Runs Cortex-M4 firmware, with the whole library or with the smallest.
# RECORD is what save_maxquad.c prints, and the firmware then finishes that run too.
source ffi-tests/targets/common.sh
need_tools qemu-system-arm

# Usage: run_firmware COMPILER_ARGUMENT...
run_firmware() {
    cross_cc -nostartfiles -T $here/firmware.ld -Wl,--gc-sections,-z,noexecstack "$@" $here/firmware.c $out/libvolcut.a -lm -o $out/firmware.elf
    with_tools timeout 120 qemu-system-arm -M mps2-an386 -semihosting -display none -serial none -monitor none -kernel $out/firmware.elf
}

if [ "${1:-}" = small ]; then
    export CARGO_PROFILE_CAPI_OPT_LEVEL=z VOLCUT_OMIT=constraints,few-cuts,layered,markets,parts,threads,unbounded,unrolling,working-set
    begin thumbv7em-none-eabihf
    run_firmware -DOMITTED >/dev/null 2>$out/refusals.log || fail "$(cat $out/refusals.log)"
    [ -z "${2:-}" ] || run_firmware -include "$2" >/dev/null 2>$out/record.log || fail "$(cat $out/record.log)"
    # It would not fit in this if the switches dropped nothing.
    run_firmware -DMOST_FLASH=196608
else
    begin thumbv7em-none-eabihf
    run_firmware
fi
