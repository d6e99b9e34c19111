#!/bin/sh
# Usage: ffi-tests/abi/refresh.sh [--freeze]
#
# Records an intended addition to the header in pins.txt. --freeze also replaces the frozen header, which is
# right only before the first release: after that, it is what old programs were built from.
set -eu
cd "$(dirname "$0")"
sh describe.sh ../../include/volcut.h | LC_ALL=C sort >pins.txt
if [ "${1:-}" = --freeze ]; then
    cp ../../include/volcut.h frozen/
fi
