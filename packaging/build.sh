#!/bin/sh
# Usage: build.sh OUT_DIR [CARGO_ARGUMENT...]        (from the top of the checkout)
#
# Builds the C libraries for whichever target cargo is set to, and copies them from wherever cargo says it put them.
# OUT_DIR/facts describes them, for install.sh.
set -eu
out=$1
shift

# With musl's default of a static C library, Rust makes no shared ones. A microcontroller spends its time in software
# arithmetic, so unrolled loops would only take up its flash.
microcontroller='cfg(all(target_os = "none", target_pointer_width = "32"))'
messages=$(${CARGO:-cargo} rustc --lib --profile capi --features rt --crate-type staticlib,cdylib \
    --config "target.'cfg(target_env = \"musl\")'.rustflags = ['-Ctarget-feature=-crt-static']" \
    --config "target.'$microcontroller'.rustflags = ['-Cllvm-args=-unroll-runtime=false', '-Cllvm-args=-unroll-threshold=0']" \
    --message-format json-render-diagnostics "$@")

fact() { printf '%s\n' "$messages" | sed -n 's/.*\["VOLCUT_'"$1"'","\([^"]*\)"\].*/\1/p'; }
files() {
    printf '%s\n' "$messages" | sed -n '/"staticlib"/s/.*"filenames":\["\(.*\)"\],"executable".*/\1/p' |
        awk '{ gsub(/","/, "\n"); print }' | sed 's/\\\(.\)/\1/g'
}

target=$(fact TARGET)
case $target in
    *-msvc) echo "$0: $target is not supported; use a windows-gnu target" >&2 && exit 1 ;;
    *-apple-*) format=macho ;;
    *-windows-* | *-uefi) format=coff ;;
    wasm*) format=wasm ;;
    *) format=elf ;;
esac

# New files, since a running program may have the old ones mapped.
mkdir -p "$out"
rm -f "$out"/libvolcut.* "$out"/volcut.dll "$out"/volcut.wasm
files | while IFS= read -r file; do cp "$file" "$out"; done
{
    sed -n 's/^version = "\([^"]*\)".*/version=\1/p' Cargo.toml
    echo "format=$format"
    echo "pointer_size=$(($(fact POINTER_BITS) / 8))"
} >"$out/facts"

mv "$out/libvolcut.a" "$out/unsealed.a"
sh packaging/seal.sh "$out/unsealed.a" "$out/libvolcut.a" $format
rm "$out/unsealed.a"
