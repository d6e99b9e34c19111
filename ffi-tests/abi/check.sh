#!/bin/bash
# Usage: check.sh PREFIX SCRATCH_DIR
#
# Checks an installed library against the pins and each release's frozen header and client.
set -euo pipefail
export LC_ALL=C
here=$(dirname "$0") prefix=$1 scratch=$2
header=$prefix/include/volcut.h archive=$prefix/lib/libvolcut.a shared=$prefix/lib/libvolcut.so

fail() { echo "$0: $*" >&2; exit 1; }
promises() { sh "$here/describe.sh" "$1" | sort; }
names() { awk 'NF > 1 && $(NF - 1) ~ /^[A-Z]$/ { sub(/@.*/, "", $NF); print $NF }' | sort; }

promises "$header" | diff "$here/pins.txt" - || fail "the header has changed; if that is meant, run $here/refresh.sh"
${CC:-cc} -fsyntax-only -Wpadded -Werror -x c "$header" || fail "a struct has padding"

functions=$(sed -n 's/^function [^(]*\(volcut_[a-z0-9_]*\)(.*/\1/p' "$here/pins.txt" | sort)
for symbols in "$(nm -g "$archive")" "$(nm -D "$shared")"; do
    grep -v ' U ' <<<"$symbols" | names | diff <(echo "$functions") - || fail "the exports are not the header's functions"
    unexpected=$(grep ' U ' <<<"$symbols" | names | comm -23 - "$here/imports.txt")
    [ -z "$unexpected" ] || fail "unexpected imports: $unexpected"
done
[[ $(readelf -d "$shared") == *"[libvolcut.so.0]"* ]] || fail "the SONAME has changed"

for release in "$here"/frozen*/; do
    broken=$(comm -23 <(promises "$release/volcut.h") "$here/pins.txt")
    [ -z "$broken" ] || fail "these promises of $release are broken:"$'\n'"$broken"
    ${CC:-cc} -std=c99 "$release/client.c" -L"$prefix/lib" -lvolcut -lm -o "$scratch/frozen-client"
    LD_LIBRARY_PATH=$prefix/lib "$scratch/frozen-client" || fail "the client in $release no longer works"
done
