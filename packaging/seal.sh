#!/bin/sh
# Usage: seal.sh RAW_ARCHIVE SEALED_ARCHIVE [elf|coff|macho|wasm]
#
# Rust's archive defines libm names and an unwinding stub, which would replace the host program's own. The sealed one
# is a single object that offers only volcut_*.
#
# CROSS is a prefix for binutils, such as aarch64-linux-gnu-. Without it, AR, LD, OBJCOPY and READELF may name them.
set -eu
raw=$1 sealed=$2 format=${3:-elf}
object=$(dirname "$sealed")/volcut.o
if [ -n "${CROSS:-}" ]; then AR=${CROSS}ar LD=${CROSS}ld OBJCOPY=${CROSS}objcopy READELF=${CROSS}readelf; fi
: "${AR:=ar}" "${LD:=ld}" "${OBJCOPY:=objcopy}" "${READELF:=readelf}"

# Link-time optimisation leaves all of the library in one member. The others are arithmetic routines, which the C
# toolchains of Windows and macOS have too.
extract() {
    member=$("$AR" t "$raw" | grep '^volcut.*\.volcut\..*\.o')
    [ "$(echo "$member" | wc -l)" -eq 1 ] || { echo "$0: build with lto = \"fat\"" >&2 && exit 1; }
    "$AR" p "$raw" "$member" >"$object"
}
hide() { "$OBJCOPY" --wildcard --keep-global-symbol='volcut_*' --strip-debug -R .llvmbc -R .llvmcmd "$object"; }

case $format in
    elf)
        roots=$("$READELF" -sW "$raw" | awk '$5 == "GLOBAL" && $7 != "UND" && $8 ~ /^volcut_/ { print "-u", $8 }')
        "$LD" -r --gc-sections --force-group-allocation $roots "$raw" -o "$object"
        hide
        ;;
    coff) extract; hide ;;
    macho) extract ;;
    # Here Rust's names are weak or mangled, and there is no unwinding.
    wasm) cp "$raw" "$sealed" && exit ;;
esac
rm -f "$sealed"
# No timestamps: GNU's ar has a flag for that, and Apple's a variable.
if [ "$format" = macho ]; then ZERO_AR_DATE=1 "$AR" rcs "$sealed" "$object"; else "$AR" rcsD "$sealed" "$object"; fi
rm "$object"
