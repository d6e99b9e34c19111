# The manual's C and C++ programs, with gcc and clang, through pkg-config and CMake.
. ffi-tests/packaging/common.sh
snippet c.md c >main.c
snippet c.md cpp >main.cpp
snippet install.md cmake >CMakeLists.txt
strict=(-Wall -Wextra -Wconversion -Wshadow -pedantic -Werror)

# As a distribution does it: stage under DESTDIR, then move into place.
prefix=$scratch/prefix
install_volcut PREFIX="$prefix" DESTDIR="$scratch/staged"
[ ! -e "$prefix" ] || fail "DESTDIR was ignored"
mv "staged$prefix" "$prefix"

export PKG_CONFIG_PATH=$prefix/lib/pkgconfig
read -ra flags <<<"$(pkg-config --cflags --libs volcut)"
read -ra static_flags <<<"$(pkg-config --static --cflags --libs volcut)"
for compiler in "gcc -std=c99 main.c" "clang -std=c99 main.c" "g++ -std=c++17 main.cpp" "clang++ -std=c++17 main.cpp"; do
    $compiler "${strict[@]}" "${flags[@]}" -lm -o shared
    is_shared shared || fail "$compiler did not link the shared library"
    is_solved env LD_LIBRARY_PATH="$prefix/lib" ./shared
done
snippet ../README.md c >readme.c
gcc "${strict[@]}" readme.c -I"$prefix/include" "$prefix/lib/libvolcut.a" -lm -o readme
is_solved ./readme
gcc -static main.c "${static_flags[@]}" -o static
is_solved ./static
clang++ -std=c++17 "$checkout/ffi-tests/wrapper.cpp" -I"$prefix/include" "$prefix/lib/libvolcut.a" -o wrapper
./wrapper
clang++ -std=c++17 -O2 -ffast-math -Werror "$checkout/ffi-tests/fast_math.cpp" -I"$prefix/include" "$prefix/lib/libvolcut.a" -o fast_math
./fast_math

# These two align a double differently.
for target in i686-linux-gnu thumbv7em-none-eabihf; do
    clang --target=$target -ffreestanding -fsyntax-only -Wpadded -Werror -x c "$prefix/include/volcut.h"
done

# The CMake package must survive a move, and a space in its path.
mv "$prefix" "moved prefix"
cat >>CMakeLists.txt <<'END'
add_executable(app_shared main.c)
target_link_libraries(app_shared PRIVATE volcut::shared m)
find_package(volcut 0.1 REQUIRED)
find_package(volcut 999 QUIET)
if(volcut_FOUND)
  message(FATAL_ERROR "a version from the future was accepted")
endif()
END
cmake -S . -B cmake -DCMAKE_PREFIX_PATH="$scratch/moved prefix" >/dev/null
cmake --build cmake >/dev/null
is_shared cmake/app_shared && ! is_shared cmake/app || fail "a CMake target links the wrong library"
is_solved cmake/app
is_solved cmake/app_shared
