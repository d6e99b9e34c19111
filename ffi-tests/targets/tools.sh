# Source this to get cross toolchains and emulators. Debian's packages are unpacked into a private folder, so that
# nothing is installed and the default Rust toolchain stays as it is.

tools=${VOLCUT_TOOLS:-${XDG_CACHE_HOME:-$HOME/.cache}/volcut/tools}

# Usage: need_tools PACKAGE... Unpacks those that are not there yet. NAME:arm64 comes without its dependencies.
need_tools() (
    mkdir -p "$tools/unpacked"
    exec 9>"$tools/lock"
    flock 9
    native=() foreign=()
    for package; do
        [ ! -e "$tools/unpacked/$package" ] || continue
        if [[ $package == *:arm64 ]]; then foreign+=("$package"); else native+=("$package"); fi
    done
    [ "${native[*]}${foreign[*]}" ] || exit 0

    rm -rf "$tools/apt"
    mkdir -p "$tools"/apt/{lists,archives}/partial
    apt=(apt-get -qq -o "Dir::State::lists=$tools/apt/lists" -o "Dir::Cache=$tools/apt" -o Debug::NoLocking=1
        -o "APT::Sandbox::User=$(id -un)")
    [ -z "${foreign[*]}" ] || apt+=(-o APT::Architectures::=amd64 -o APT::Architectures::=arm64)
    "${apt[@]}" update
    [ -z "${foreign[*]}" ] || (cd "$tools/apt/archives" && "${apt[@]}" download "${foreign[@]}")
    # This also brings whichever of their libraries the machine lacks.
    "${apt[@]}" install -y --download-only --reinstall --no-install-recommends "${native[@]}" >/dev/null
    find "$tools/apt/archives" -name '*.deb' -print0 | xargs -0 -P "$(nproc)" -I{} dpkg -x {} "$tools"
    rm -rf "$tools/apt"
    cd "$tools/unpacked" && touch "${native[@]}" "${foreign[@]}"
)

# Runs a command with the private tools first.
with_tools() {
    PATH=$tools/usr/bin:$PATH LD_LIBRARY_PATH=$tools/usr/lib/x86_64-linux-gnu:$tools/lib/x86_64-linux-gnu:$tools/usr/lib "$@"
}

# Usage: need_python_tools PACKAGE... The same for PyPI, into $tools/venv.
need_python_tools() {
    [ -e "$tools/venv/bin/pip" ] || python3 -m venv "$tools/venv"
    "$tools/venv/bin/pip" install --quiet --disable-pip-version-check --no-compile "$@"
}

# Usage: need_conda_tool PACKAGE. The same for conda-forge, into $tools/conda/PACKAGE. It needs micromamba.
need_conda_tool() {
    [ -e "$tools/conda/$1/bin/$1" ] || micromamba create --yes --quiet --prefix "$tools/conda/$1" --channel conda-forge "$1"
}
