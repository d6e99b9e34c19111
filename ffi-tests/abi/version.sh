#!/bin/bash
# Usage: version.sh PREFIX
#
# Checks that an installed library gives Cargo.toml's version everywhere, and that the version tells it from each release that
# offered less. Run it from the top of the checkout.
. ffi-tests/packaging/checks.sh
export LC_ALL=C
here=$(dirname "$0") prefix=$1

version_of() { sed -n 's/^#define VOLCUT_VERSION_[A-Z]* //p' "$1" | paste -sd.; }

[ "$(version_of "$prefix/include/volcut.h")" = "$version" ] || fail "the header is not of $version; run make header"
[ -f "$prefix/lib/libvolcut.so.$version" ] || fail "the shared library is not of $version"
grep -qxF "Version: $version" "$prefix/lib/pkgconfig/volcut.pc" || fail "pkg-config's file is not of $version"
grep -qxF "set(PACKAGE_VERSION \"$version\")" "$prefix/lib/cmake/volcut/volcut-config-version.cmake" ||
    fail "CMake's package is not of $version"
[ "$(grep -m1 '^## ' CHANGELOG.md)" = "## $version" ] || fail "CHANGELOG.md does not begin with $version"

for header in "$here"/frozen*/volcut.h; do
    sh "$here/describe.sh" "$header" | sort | cmp -s - "$here/pins.txt" ||
        printf '%s\n' "$(version_of "$header")" "$version" | sort --check=quiet --unique --version-sort ||
        fail "volcut_version() >= VOLCUT_VERSION would pass on the library of $header; raise the version in Cargo.toml"
done
