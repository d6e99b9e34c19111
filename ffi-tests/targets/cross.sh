#!/bin/bash
# Usage: cross.sh TARGET COMMAND...
#
# Runs a command in which cargo and $CC build for the target, with Debian's Rust and cross tools.
set -euo pipefail
source "$(dirname "$0")/tools.sh"
target=${1:?name a target}
shift
rust=(rustc-web cargo-web rust-web-src)
lld=$(rustc --print sysroot)/lib/rustlib/$(rustc --print host-tuple)/bin/rust-lld

# Cargo and CMake take a compiler without arguments, so this makes a script of one that needs some.
use_compiler() {
    export CC=$tools/wrappers/$target-cc
    mkdir -p "$tools/wrappers"
    printf '#!/bin/bash\nexec %s"$@"\n' "$(printf '%q ' "$@")" >"$CC.$$"
    chmod +x "$CC.$$" && mv "$CC.$$" "$CC"
    linker=$CC
}

case $target in
aarch64-unknown-linux-gnu)
    need_tools "${rust[@]}" gcc-aarch64-linux-gnu libc6-dev-arm64-cross libstd-rust-web-dev:arm64
    use_compiler aarch64-linux-gnu-gcc-12 --sysroot="$tools"
    export CROSS=aarch64-linux-gnu-
    ;;
thumbv7em-none-eabihf)
    need_tools "${rust[@]}" gcc-arm-none-eabi libnewlib-arm-none-eabi
    use_compiler arm-none-eabi-gcc -mcpu=cortex-m4 -mthumb -mfloat-abi=hard -mfpu=fpv4-sp-d16 \
        -isystem "$tools/usr/include/newlib" -L"$tools/usr/lib/arm-none-eabi/newlib/thumb/v7e-m+fp/hard"
    export CROSS=arm-none-eabi-
    ;;
x86_64-unknown-linux-musl)
    need_tools "${rust[@]}" musl musl-dev
    sed "s|/usr/|$tools/usr/|g; s|/lib/ld-musl|$tools&|" "$tools/usr/lib/x86_64-linux-musl/musl-gcc.specs" >"$tools/musl.specs"
    # A musllinux wheel names the C library as Alpine does. musl's loader takes any such name to mean itself.
    if [ ! -e "$tools/alpine/libc.so" ]; then
        need_python_tools patchelf
        mkdir -p "$tools/alpine"
        "$tools/venv/bin/patchelf" --set-soname libc.musl-x86_64.so.1 --output "$tools/alpine/libc.so" "$tools/lib/x86_64-linux-musl/libc.so"
    fi
    use_compiler gcc -specs "$tools/musl.specs" -L"$tools/alpine"
    ;;
x86_64-pc-windows-gnu)
    need_tools "${rust[@]}" g++-mingw-w64-x86-64-posix
    use_compiler x86_64-w64-mingw32-gcc-posix
    export CROSS=x86_64-w64-mingw32- CXX=x86_64-w64-mingw32-g++-posix
    ;;
aarch64-apple-darwin)
    # Zig comes with the C headers and a list of libSystem's symbols, which is all of Apple's SDK that we need.
    need_tools "${rust[@]}" llvm-14
    need_python_tools ziglang==0.15.2 # Later lists name a processor that the linker does not know.
    zig=$("$tools/venv/bin/python" -c 'import ziglang; print(ziglang.__path__[0])')
    export SDKROOT=$tools/MacOSX.sdk AR=llvm-ar-14
    mkdir -p "$SDKROOT/usr/lib"
    # Rust strips Mach-O with this.
    ln -sf llvm-objcopy-14 "$tools/usr/bin/rust-objcopy"
    cp "$zig/lib/libc/darwin/libSystem.tbd" "$SDKROOT/usr/lib"
    use_compiler clang --target=arm64-apple-macos11 -isysroot "$SDKROOT" -isystem "$zig/lib/libc/include/any-macos-any" \
        -B"${lld%/*}/gcc-ld" -fuse-ld=lld -mlinker-version=711 -Wno-unused-command-line-argument
    ;;
wasm32-unknown-unknown | x86_64-unknown-none)
    need_tools "${rust[@]}"
    linker=$lld
    ;;
*) echo "$0: unknown target $target" >&2 && exit 2 ;;
esac

export CARGO=$tools/usr/bin/cargo RUSTC=$tools/usr/bin/rustc CARGO_BUILD_TARGET=$target
export "CARGO_TARGET_$(tr a-z- A-Z_ <<<"$target")_LINKER=$linker"

# Debian has no `core` for most targets. This builds it once, as rustup ships it: able to unwind, with bitcode for LTO.
build_core() (
    exec 9>"$tools/$target.lock"
    flock 9
    installed=$tools/usr/lib/rustlib/$target
    [ ! -e "$installed" ] || exit 0
    scratch=$(mktemp -d -p "$tools")
    trap 'rm -rf "$scratch"' EXIT
    cd "$scratch"
    mkdir -p src "$target/lib"
    printf '[package]\nname = "empty"\nedition = "2024"\n[workspace]\n' >Cargo.toml
    echo '#![no_std]' >src/lib.rs
    export RUSTC_BOOTSTRAP=1 RUSTFLAGS=-Cembed-bitcode=yes
    "$CARGO" build --quiet --release -Zbuild-std=core --target-dir out
    cp out/"$target"/release/deps/lib{core,compiler_builtins}-*.{rlib,rmeta} "$target/lib"
    if [[ $target == *-windows-gnu ]]; then
        for name in rsbegin rsend; do
            "$RUSTC" -O --target "$target" --emit obj --out-dir "$target/lib" "$tools/usr/lib/rustlib/src/rust/library/rtstartup/$name.rs"
        done
    fi
    mv "$target" "$installed"
)
with_tools build_core
with_tools "$@"
