#!/bin/bash
# Usage: build.sh TARGET [CARGO_ARGUMENT...]
#
# Builds the C libraries, or volcut.wasm, into build/TARGET. cross.sh lists the targets.
set -euo pipefail
cd "$(dirname "$0")/../.."
target=${1:?name a target}
bash ffi-tests/targets/cross.sh "$target" sh packaging/build.sh "build/$target" --quiet --target-dir target/cross "${@:2}"
