#!/bin/sh
# Usage: describe.sh HEADER
#
# Prints one line for each promise of the header: a constant, a struct's field with its position, a type or a function.
# No struct has padding (check.sh sees to that), so the types and positions fix the layout on every target.
set -eu
sed -n 's/^#define \(VOLCUT_.* .*\)/constant \1/p' "$1" | grep -v VOLCUT_VERSION
sed -e 's://.*::' -e '/^#/d' -e '/^\/\*/d' -e '/^extern "C"/d' -e '/^} *$/d' "$1" | tr -s '\n ' ' ' | sed 's/[;{]/&\n/g' |
    awk '{ $1 = $1; sub(/;$/, "") }
         /\{$/ { record = $3; position = 0; next }
         /^\}/ { record = ""; next }
         record { print "field", record, position++, $0; next }
         /./ { print ($1 == "typedef" ? "" : "function ") $0 }'
