#!/bin/sh
# Usage: install.sh LIBRARY_DIR PREFIX [DESTDIR]        (from the top of the checkout)
set -eu
built=$1 prefix=$2 destdir=${3:-}
. "$built/facts"

# Not every shell expands the tilde in PREFIX=~/dir, and pkg-config needs an absolute path.
case $prefix in
    /* | ?:/* | '') ;;
    \~ | \~/*) prefix=$HOME${prefix#\~} ;;
    *) prefix=$PWD/$prefix ;;
esac
root=$destdir$prefix

umask 022
mkdir -p "$root/include" "$root/lib/pkgconfig" "$root/lib/cmake/volcut"
install -m 644 include/volcut.h include/volcut.hpp "$root/include"
install -m 644 "$built/libvolcut.a" "$root/lib"

# Usage: install_shared BUILT_NAME FULL_NAME SONAME
install_shared() {
    shared=lib/$2 soname=$3
    install -m 755 "$built/$1" "$root/$shared"
    ln -sf "$2" "$root/lib/$3"
    ln -sf "$3" "$root/lib/$1"
}
shared='' soname='' implib=''
if [ -e "$built/libvolcut.so" ]; then
    install_shared libvolcut.so "libvolcut.so.$version" libvolcut.so.0
elif [ -e "$built/libvolcut.dylib" ]; then
    install_shared libvolcut.dylib "libvolcut.$version.dylib" libvolcut.0.dylib
    soname=@rpath/$soname
elif [ -e "$built/volcut.dll" ]; then
    shared=bin/volcut.dll implib=lib/libvolcut.dll.a
    mkdir -p "$root/bin"
    install -m 755 "$built/volcut.dll" "$root/$shared"
    install -m 644 "$built/libvolcut.dll.a" "$root/$implib"
fi

fill() {
    sed -e "s|@VERSION@|$version|g" -e "s|@POINTER_SIZE@|$pointer_size|g" -e "s|@SHARED@|$shared|g" \
        -e "s|@SONAME@|$soname|g" -e "s|@IMPLIB@|$implib|g" "include/packaging/$1.in"
}
{
    printf 'prefix=%s\n' "$prefix" | sed 's/[ #]/\\&/g'
    fill volcut.pc
} >"$root/lib/pkgconfig/volcut.pc"
for file in volcut-config.cmake volcut-config-version.cmake; do
    fill $file >"$root/lib/cmake/volcut/$file"
done
