#!/bin/sh
# Records an intended addition to the header in pins.txt. The frozen headers never change: old programs were built
# from them.
set -eu
cd "$(dirname "$0")"
sh describe.sh ../../include/volcut.h | LC_ALL=C sort >pins.txt
