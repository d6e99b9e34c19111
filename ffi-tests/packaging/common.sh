# Sourced by each packaging test, which starts at the top of the checkout and goes on in an empty folder outside it.
set -euo pipefail
checkout=$PWD
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

fail() { echo "$0: $*" >&2; exit 1; }

install_volcut() { make -s -C "$checkout" install "$@"; }

# Prints the first block in a language from a page of the manual, so that what the manual shows is what is tested.
snippet() { awk -v fence='```'"$2" '$0 == fence { on = 1; next } on && /^```/ { exit } on' "$checkout/docs/$1"; }
