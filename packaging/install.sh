#!/bin/sh
# Usage: install.sh LIBRARY_DIR PREFIX [DESTDIR [LIBDIR]]        (from the top of the checkout)
#
# LIBDIR is absolute, or else under PREFIX. With $VOLCUT_LIST_FILES set, the installed files are printed.
set -eu
built=$1 prefix=$2 destdir=${3:-} libdir=${4:-lib}
. "$built/facts"

# Not every shell expands the tilde in PREFIX=~/dir, and pkg-config needs an absolute path.
case $prefix in
    /* | ?:/* | '') ;;
    \~ | \~/*) prefix=$HOME${prefix#\~} ;;
    *) prefix=$PWD/$prefix ;;
esac

# The package files find the prefix from the libraries' folder, so that a tree with both can be moved.
libdir=${libdir#"$prefix"/}
libdir=${libdir%/}
case $libdir in
    /* | ?:/*) lib=$libdir pc_lib=$libdir to_prefix=$prefix ;;
    *) lib=$prefix/$libdir pc_lib="\${prefix}/$libdir" to_prefix=$(printf '%s\n' "$libdir" | sed 's|[^/][^/]*|..|g') ;;
esac

umask 022
# Makes room for a file, and names it as $to.
place() {
    to=$destdir$1
    mkdir -p "${to%/*}"
    [ -z "${VOLCUT_LIST_FILES:-}" ] || printf '%s\n' "$1"
}
for header in volcut.h volcut.hpp; do
    place "$prefix/include/$header"
    install -m 644 include/$header "$to"
done
place "$lib/libvolcut.a"
install -m 644 "$built/libvolcut.a" "$to"

# Usage: install_shared BUILT_NAME FULL_NAME SONAME
install_shared() {
    shared=$2 soname=$3
    place "$lib/$2"
    install -m 755 "$built/$1" "$to"
    place "$lib/$3"
    ln -sf "$2" "$to"
    place "$lib/$1"
    ln -sf "$3" "$to"
}
shared='' soname='' implib=''
if [ -e "$built/libvolcut.so" ]; then
    install_shared libvolcut.so "libvolcut.so.$version" libvolcut.so.0
elif [ -e "$built/libvolcut.dylib" ]; then
    install_shared libvolcut.dylib "libvolcut.$version.dylib" libvolcut.0.dylib
    soname=@rpath/$soname
elif [ -e "$built/volcut.dll" ]; then
    shared=$to_prefix/bin/volcut.dll implib=libvolcut.dll.a
    place "$prefix/bin/volcut.dll"
    install -m 755 "$built/volcut.dll" "$to"
    place "$lib/$implib"
    install -m 644 "$built/$implib" "$to"
fi

fill() {
    sed -e "s|@VERSION@|$version|g" -e "s|@POINTER_SIZE@|$pointer_size|g" -e "s|@SHARED@|$shared|g" \
        -e "s|@SONAME@|$soname|g" -e "s|@IMPLIB@|$implib|g" -e "s|@TO_PREFIX@|$to_prefix|g" "packaging/$1.in"
}
place "$lib/pkgconfig/volcut.pc"
{
    printf 'prefix=%s\nlibdir=%s\n' "$prefix" "$pc_lib" | sed 's/[ #]/\\&/g'
    fill volcut.pc
} >"$to"
for file in volcut-config.cmake volcut-config-version.cmake; do
    place "$lib/cmake/volcut/$file"
    fill $file >"$to"
done
