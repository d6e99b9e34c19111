# The DLL and the static library, by mingw-w64: the C tests, a C++ program and both CMake routes run under wine.
source ffi-tests/targets/common.sh
need_tools wine64
begin x86_64-pc-windows-gnu
prefix=$PWD/$out/prefix
rm -rf "$prefix"
sh packaging/install.sh $out "$prefix"

# Debian's script of this name looks for the server only where it would be installed.
ln -sf wineserver64 "$tools/usr/lib/wine/wineserver"
# Installing would also give wine a zlib, marked as its own.
zlib=$tools/usr/lib/x86_64-linux-gnu/wine/x86_64-windows/zlib1.dll
cp "$tools/usr/x86_64-w64-mingw32/lib/zlib1.dll" "$zlib"
printf 'Wine builtin DLL' | dd of="$zlib" bs=32 seek=2 conv=sync,notrunc status=none
export WINEPREFIX=$tools/wine WINEDEBUG=-all WINEPATH=$prefix/bin
# No .NET, no browser and no menu entries.
export WINEDLLOVERRIDES="mscoree,mshtml,winemenubuilder.exe="
wine() { with_tools timeout 600 "$tools/usr/lib/wine/wine64" "$@"; }
trap 'with_tools "$tools/usr/lib/wine/wineserver" --wait' EXIT
binutil() { with_tools "x86_64-w64-mingw32-$1" "${@:2}"; }
uses_dll() { [[ $(binutil objdump -p "$1") == *"DLL Name: volcut.dll"* ]]; }

binutil nm -g --defined-only "$prefix/lib/libvolcut.a" | awk 'NF == 3 { print $3 }' | are_the_exports libvolcut.a
binutil objdump -p "$prefix/bin/volcut.dll" | sed -n '/Ordinal\/Name Pointer\] Table/,/^$/s/.*\] \(\w*\)$/\1/p' | grep -vx Table |
    are_the_exports volcut.dll
! binutil objdump -p "$prefix/bin/volcut.dll" | grep 'DLL Name' | grep -vi 'kernel32\|msvcrt' || fail "the DLL needs more than Windows has"

for test in $(c_tests); do
    for library in libvolcut.a libvolcut.dll.a; do
        echo "$test $library"
        cross_cc -include $here/stand_ins.h "$test" "$prefix/lib/$library" -static -pthread -o $out/test.exe
        wine $out/test.exe >/dev/null
    done
done
snippet c.md cpp >$out/main.cpp
cross sh -c '"$CXX" "$@"' c++ -std=c++17 -O2 -Wall -Werror -Iinclude $out/main.cpp "$prefix/lib/libvolcut.a" -static -o $out/test.exe
is_solved wine $out/test.exe

# Usage: cmake_route NAME COMMAND_THAT_DEFINES_THE_TARGETS
cmake_route() {
    local app=$out/$1 kind
    mkdir -p "$app"
    {
        printf 'cmake_minimum_required(VERSION 3.16)\nproject(app C)\n%s\n' "$2"
        for kind in static shared; do
            echo "add_executable($kind \"$PWD/ffi-tests/drivers.c\")"
            echo "target_link_libraries($kind PRIVATE volcut::$kind)"
        done
    } >"$app/CMakeLists.txt"
    # CMake has to find the linker and binutils by itself.
    cross env -u CARGO_TARGET_X86_64_PC_WINDOWS_GNU_LINKER cmake -S "$app" -B "$app/build" -DCMAKE_SYSTEM_NAME=Windows -DCMAKE_PREFIX_PATH="$prefix" \
        -DCMAKE_C_COMPILER=x86_64-w64-mingw32-gcc-posix >/dev/null
    cross env -u CROSS cmake --build "$app/build" >/dev/null
    uses_dll "$app/build/shared.exe" && ! uses_dll "$app/build/static.exe" || fail "a CMake target links the wrong library"
    for kind in static shared; do wine "$app/build/$kind.exe" >/dev/null; done
}
cmake_route installed 'find_package(volcut REQUIRED)'
cmake_route from-source "add_subdirectory(\"$PWD\" volcut)"

check_wheel win_amd64 win32
