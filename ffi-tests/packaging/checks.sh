# What the tests of packaging and of other targets share. Source it from the top of the checkout.
set -euo pipefail
checkout=$PWD
version=$(sed -n 's/^version = "\(.*\)"/\1/p' Cargo.toml)

fail() { echo "$0: $*" >&2; exit 1; }

is_solved() { [[ $("$@") == solved* ]] || fail "$* did not solve its problem"; }
is_shared() { [[ $(readelf -d "$1") == *libvolcut.so.0* ]]; }

# Usage: snippet PAGE LANGUAGE [NUMBER]. Prints a block of the manual, so that what the manual shows is what is tested.
snippet() {
    awk -v fence='```'"$2" -v wanted="${3:-1}" '$0 == fence && ++seen == wanted { on = 1; next } on && /^```/ { exit } on' \
        "$checkout/docs/$1"
}
