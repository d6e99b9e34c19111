# Source this to get the cross toolchains and emulators. The first time, it unpacks Debian's packages into a private
# folder, so that nothing is installed and the default Rust toolchain stays as it is.

tools=${VOLCUT_TOOLS:-${XDG_CACHE_HOME:-$HOME/.cache}/volcut/tools}

fetch_tools() {
    local packages="rustc-web cargo-web rust-web-src qemu-user qemu-system-arm gcc-aarch64-linux-gnu libc6-dev-arm64-cross
        gcc-arm-none-eabi libnewlib-arm-none-eabi"
    command -v node >/dev/null || packages+=" nodejs"
    [ "$(cat "$tools/fetched" 2>/dev/null)" = "$packages" ] && return
    rm -rf "$tools"
    mkdir -p "$tools"/apt/{lists,archives}/partial
    local apt=(apt-get -qq -o "Dir::State::lists=$tools/apt/lists" -o "Dir::Cache=$tools/apt" -o Debug::NoLocking=1
        -o "APT::Sandbox::User=$(id -un)")
    "${apt[@]}" update
    # This also brings whichever of their libraries the machine lacks.
    "${apt[@]}" install -y --download-only --reinstall --no-install-recommends $packages >/dev/null
    find "$tools/apt/archives" -name '*.deb' -print0 | xargs -0 -P "$(nproc)" -I{} dpkg -x {} "$tools"
    rm -rf "$tools/apt"
    echo "$packages" >"$tools/fetched"
}
fetch_tools

# Runs a command with the private tools first.
with_tools() {
    PATH=$tools/usr/bin:$PATH LD_LIBRARY_PATH=$tools/usr/lib/x86_64-linux-gnu:$tools/lib/x86_64-linux-gnu:$tools/usr/lib "$@"
}
