# The libraries for macOS have the right names and exports, and the C tests link against them. Nothing can run here.
source ffi-tests/targets/common.sh
llvm() { with_tools "llvm-$1-14" "${@:2}"; }

begin aarch64-apple-darwin
lib=$out/prefix/lib
rm -rf $out/prefix
sh packaging/install.sh $out $out/prefix

llvm nm -gUj $lib/libvolcut.dylib | sed 's/^_//' | are_the_exports libvolcut.dylib
# Mach-O keeps hidden names in an object's table, marked as private.
llvm nm -gUm $lib/libvolcut.a | awk '/external/ && !/private external/ { print substr($NF, 2) }' | are_the_exports libvolcut.a
for test in $(c_tests); do
    for library in libvolcut.a libvolcut.dylib; do cross_cc -include $here/stand_ins.h "$test" $lib/$library -o $out/test; done
done
for file in $lib/libvolcut.0.dylib $out/test; do
    needed=$(llvm otool -L "$file" | awk 'NR > 1 { print $1 }' | LC_ALL=C sort | xargs)
    [ "$needed" = "/usr/lib/libSystem.B.dylib @rpath/libvolcut.0.dylib" ] || fail "$file names $needed"
done
check_wheel macosx_11_0_arm64 darwin
