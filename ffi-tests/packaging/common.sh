# Sourced by each packaging test, which starts at the top of the checkout and goes on in an empty folder outside it.
. ffi-tests/packaging/checks.sh
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

install_volcut() { make -s -C "$checkout" install "$@"; }

# Makes ./volcut a repository of the files as they are now, whether or not the checkout is shallow or has changes.
snapshot() {
    mkdir volcut
    git -C "$checkout" ls-files -z --cached --others --exclude-standard | tar -C "$checkout" --null -T - -c | tar -C volcut -xm
    git -C volcut init -q
    git -C volcut add -A
    git -C volcut -c user.name=test -c user.email=test@example.invalid commit -qm Snapshot
}

# For a test of a route rather than of the solver: an unoptimised library builds several times faster.
build_quickly() { export CARGO_PROFILE_CAPI_OPT_LEVEL=0 CARGO_PROFILE_CAPI_LTO=off; }
