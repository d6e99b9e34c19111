#!/bin/sh
# Usage: pack.sh WASM_MODULE OUT_DIR        (from the top of the checkout)
#
# Makes OUT_DIR/volcut-VERSION.tgz. The package is put together in a scratch folder, so the checkout stays clean.
set -eu
here=packaging/npm
mkdir -p "$2"
out=$(cd "$2" && pwd) scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

cp $here/*.json $here/*.ts LICENSE "$scratch"
cp docs/javascript.md "$scratch/README.md"
node $here/generate.mjs include/volcut.h "$1" "$scratch"
version=$(sed -n 's/^version = "\([^"]*\)".*/\1/p' Cargo.toml)

cd "$scratch"
npm pkg set "version=$version"
npm install --loglevel error --no-audit --no-fund >&2
node_modules/.bin/tsc
npm pack --loglevel error --pack-destination "$out"
