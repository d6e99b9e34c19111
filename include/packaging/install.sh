#!/bin/sh
# Usage: install.sh LIBRARY_DIR VERSION SONAME PREFIX [DESTDIR]        (from the top of the checkout)
set -eu
built=$1 version=$2 soname=$3 prefix=$4 destdir=${5:-}

# Not every shell expands the tilde in PREFIX=~/dir, and pkg-config needs an absolute path.
case $prefix in
    /* | '') ;;
    \~ | \~/*) prefix=$HOME${prefix#\~} ;;
    *) prefix=$PWD/$prefix ;;
esac
root=$destdir$prefix

umask 022
mkdir -p "$root/include" "$root/lib/pkgconfig" "$root/lib/cmake/volcut"
install -m 644 include/volcut.h include/volcut.hpp "$root/include"
install -m 644 "$built/libvolcut.a" "$root/lib"
install -m 755 "$built/libvolcut.so" "$root/lib/libvolcut.so.$version"
ln -sf "libvolcut.so.$version" "$root/lib/$soname"
ln -sf "$soname" "$root/lib/libvolcut.so"

fill() { sed -e "s/@VERSION@/$version/g" -e "s/@SONAME@/$soname/g" "include/packaging/$1.in"; }
{
    printf 'prefix=%s\n' "$prefix" | sed 's/[ #]/\\&/g'
    fill volcut.pc
} >"$root/lib/pkgconfig/volcut.pc"
for file in volcut-config.cmake volcut-config-version.cmake; do
    fill $file >"$root/lib/cmake/volcut/$file"
done
