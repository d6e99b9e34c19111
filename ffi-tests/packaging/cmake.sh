# The manual's FetchContent project, then the same through add_subdirectory, and an installation by CMake.
. ffi-tests/packaging/common.sh
snapshot
build_quickly
# As conda-forge does. It moves cargo's output into a folder of that name.
CARGO_BUILD_TARGET=$(rustc --print host-tuple)
export CARGO_BUILD_TARGET

mkdir "my app" && cd "my app"
snippet c.md c >main.c
shared_app='add_executable(app_shared main.c)
target_link_libraries(app_shared PRIVATE volcut::shared m)'
build_and_run() {
    cmake -B build "$@" >/dev/null
    cmake --build build --parallel 2 >log 2>&1 || fail "$(cat log)"
    is_shared build/app_shared && ! is_shared build/app || fail "a CMake target links the wrong library"
    is_solved build/app
    is_solved build/app_shared
    rm build/app build/app_shared
}

snippet install.md cmake 2 | sed "s|file:///path/to/volcut|file://$scratch/volcut|; s|GIT_TAG main|GIT_TAG HEAD|" >CMakeLists.txt
echo "$shared_app" >>CMakeLists.txt
build_and_run
cmake --install build --prefix "$scratch/prefix" >/dev/null
[ ! -e "$scratch/prefix" ] || fail "a dependency installed itself unasked"

# The same folders, so that cargo has nothing more to do.
sed -i '/^include(FetchContent)/d; /^FetchContent_Declare/d' CMakeLists.txt
sed -i 's|^FetchContent_MakeAvailable.*|add_subdirectory(build/_deps/volcut-src _deps/volcut-build)|' CMakeLists.txt
build_and_run -DVOLCUT_INSTALL=ON -DCMAKE_INSTALL_LIBDIR=lib/own
cmake --install build --prefix out >/dev/null
[ -e out/lib/own/libvolcut.a ] || fail "a relative prefix or CMAKE_INSTALL_LIBDIR was ignored"
[ "$(find "$PWD/out" ! -type d | sort)" = "$(sort build/install_manifest.txt)" ] || fail "the manifest is wrong"
mv out "$scratch/prefix"

rm -r build
{ snippet install.md cmake && echo "$shared_app"; } >CMakeLists.txt
build_and_run -Dvolcut_DIR="$scratch/prefix/lib/own/cmake/volcut"

! cmake -B narrow -Dvolcut_DIR="$scratch/prefix/lib/own/cmake/volcut" -DCMAKE_C_COMPILER=clang -DCMAKE_C_COMPILER_TARGET=i686-linux-gnu \
    -DCMAKE_TRY_COMPILE_TARGET_TYPE=STATIC_LIBRARY >log 2>&1 || fail "a 32-bit project accepted the 64-bit library"
grep -q '8-byte pointers' log || fail "$(cat log)"
