#!/bin/sh
# Usage: seal.sh RAW_ARCHIVE SEALED_ARCHIVE        (CROSS is a prefix for binutils, such as aarch64-linux-gnu-)
#
# Rust's archive defines libm names and an unwinding stub, which would replace the host program's own. The sealed one
# is a single object in which only volcut_* is global.
set -eu
raw=$1 sealed=$2 cross=${CROSS:-}
object=$(dirname "$sealed")/volcut.o

roots=$("${cross}readelf" -sW "$raw" | awk '$5 == "GLOBAL" && $7 != "UND" && $8 ~ /^volcut_/ { print "-u", $8 }')
"${cross}ld" -r --gc-sections --force-group-allocation $roots "$raw" -o "$object"
"${cross}objcopy" --wildcard --keep-global-symbol='volcut_*' --strip-debug -R .llvmbc -R .llvmcmd "$object"
rm -f "$sealed"
"${cross}ar" rcsD "$sealed" "$object"
rm "$object"
