#!/bin/sh
# Tests the Held-Karp example and its TSPLIB reader. Usage: held_karp.sh BINARY
set -eu
binary=${1:?usage: held_karp.sh BINARY}
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
file=$scratch/case.tsp

# expect EXIT_CODE TEXT [ARGUMENT...]
expect() {
    wanted=$1 text=$2 code=0
    shift 2
    "$binary" "$@" >"$scratch/output" 2>&1 || code=$?
    [ "$code" = "$wanted" ] && grep -qF -- "$text" "$scratch/output" && return
    echo "held_karp: wanted exit code $wanted and \"$text\", but got $code and:" >&2
    cat "$scratch/output" >&2
    exit 1
}

# The instance on standard input has this bound, a whole number that the proved interval must hold.
solves() {
    cat >"$file"
    expect 0 "No tour is shorter than $1." "$file"
    sed -n 's/.*proved to lie in \[\(.*\), \(.*\)\].*/\1 \2/p' "$scratch/output" |
        awk -v bound="$1" '{ holds = $1 <= bound && bound <= $2 && $2 - $1 <= 1e-6 * (bound + 2) } END { exit !holds }' &&
        return
    echo "held_karp: the interval is too wide or misses $1:" >&2
    cat "$scratch/output" >&2
    exit 1
}

refuses() {
    cat >"$file"
    expect 1 "$1" "$file"
}

# instance "X Y"...
instance() {
    printf 'NAME : test\nTYPE : TSP\nDIMENSION : %s\nEDGE_WEIGHT_TYPE : EUC_2D\nNODE_COORD_SECTION\n' $#
    printf '%s\n' "$@" | awk '{ print NR, $0 }'
    echo EOF
}

# On a line, every cut is crossed twice, so the bound is twice the span. With no penalties the 1-tree is shorter.
line() { instance '30 40' '0 0' '90 120' '33 44' '300 400' '60 80'; }

line | solves 1000
instance '0 0' '3 0' '0 4' | solves 12
instance '0 0' '1.5 0' '0 1.4' | solves 5 # distances round to 2, 1 and 2
instance '0 0' '3.3 5.6' '0 0' | solves 12 # TSPLIB's formula falls just short of 6.5, and hypot does not
instance '7 7' '7 7' '7 7' '7 7' | solves 0
instance '0 0' '10 0' '20 0' '30 0' '0 10' '10 10' '20 10' '30 10' | solves 80
# Two triangles with sides of 60, 50 and 50, far apart. The cheapest way across and back costs 2 x 940.
instance '0 0' '0 60' '-40 30' '940 0' '940 60' '980 30' | solves 2080
expect 0 'Held-Karp bound: '
if grep 'unknown kernels' "$scratch/output" >&2; then exit 1; fi

# The same instance, as other programs save it.
line | awk '{ printf "%s\r\n", $0 }' | solves 1000
line | tr '\n' '\r' | solves 1000
line | tr ' ' '\t' | solves 1000
line | tr '[:upper:]' '[:lower:]' | solves 1000
line | sed 's/ : /:/; s/^/  /; G' | solves 1000
line | sed 's/^5 .*/5 3.0e+02 +400./' | solves 1000
line | sed '6{h;d;}; 11G' | solves 1000
line | sed "s/ /$(printf '\302\240')/g" | solves 1000
printf %s "$(line | sed '$d')" | solves 1000
{ printf '\357\273\277' && line | sed 1,2d; } | solves 1000
{ printf 'COMMENT : Gr\366tschel\n' && line; } | solves 1000
{ printf '\377\376' && line | iconv -f UTF-8 -t UTF-16LE; } | solves 1000
{ printf '\376\377' && line | iconv -f UTF-8 -t UTF-16BE; } | solves 1000

line | sed 's/EUC_2D/GEO/' | refuses ":4: EDGE_WEIGHT_TYPE is 'GEO'"
line | sed 's/: TSP/: CVRP/' | refuses ":2: TYPE is 'CVRP'"
line | sed '/EUC_2D/d' | refuses 'EUC_2D must come before'
line | sed '/DIMENSION/d' | refuses 'DIMENSION must come before'
line | sed 's/: 6/: 7/' | refuses 'city 7 is missing'
line | sed 's/: 6/: 5/' | refuses ':11: there is a city 6'
line | sed 's/: 6/: 1e30/' | refuses 'must be a whole number from 3'
line | sed 's/^2 /1 /' | refuses ':7: city 1 is given twice'
line | sed 's/^2 /0 /' | refuses 'there is a city 0'
line | sed 's/^2 0 0/2 0/' | refuses ':7: expected three numbers'
line | sed 's/^2 0 0/2 0 0 0/' | refuses ':7: expected three numbers'
line | sed 's/^2 0/2 0,5/' | refuses ":7: '0,5' is not a number"
line | sed 's/^2 0/2 nan/' | refuses "'nan' is not a number"
line | sed 's/^2 0/2 1e999/' | refuses 'a coordinate is larger'
line | sed 's/EOF/FIXED_EDGES_SECTION/' | refuses 'FIXED_EDGES_SECTION is not supported'
instance '0 0' '1 1' | refuses 'DIMENSION is 2'
printf '' | refuses 'there is no NODE_COORD_SECTION'
printf '\037\213\010\000' | refuses 'gunzip it first'
printf 'a\000b' | refuses 'not text'
expect 1 'cannot open' "$scratch/absent.tsp"
expect 1 'cannot read' "$scratch"
expect 2 'usage:' --help
echo "held_karp: ok"
