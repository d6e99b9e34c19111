# The crate compiles with the processor features of x86_64-unknown-none. `make test-platforms` runs the real target.
. ffi-tests/packaging/common.sh
[ "$(uname -m)" = x86_64 ] || exit 0
RUSTFLAGS="-Awarnings -Ctarget-feature=-mmx,-sse,-sse2,+soft-float" cargo build --quiet --lib --features ffi --profile capi \
    --config profile.capi.opt-level=0 --config profile.capi.lto=false --target "$(rustc --print host-tuple)" \
    --manifest-path "$checkout/Cargo.toml" --target-dir target
