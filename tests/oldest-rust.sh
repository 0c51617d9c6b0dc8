#!/bin/sh
# Compiles all code with the oldest Rust that Cargo.toml names. Arguments go to `cargo check`.
set -eu
cd "$(dirname "$0")/.."

version=$(sed -n 's/^rust-version = "\(.*\)"/\1/p' Cargo.toml)
grep -q "Rust $version or later" README.md || { echo "The README does not name Rust $version." >&2; exit 1; }
folder="$PWD/target/rust-$version"

if command -v micromamba > /dev/null; then
    [ -x "$folder/toolchain/bin/cargo" ] || micromamba create --yes --quiet --prefix "$folder/toolchain" --channel conda-forge "rust=$version"
    PATH="$folder/toolchain/bin:$PATH"
else
    rustup toolchain install "$version" --profile minimal
    export RUSTUP_TOOLCHAIN="$version"
fi
rustc --version | grep "^rustc $version"
# Every order has the same code, so the lowest are enough.
HOLOMAX_MAX_ORDER=4 cargo check --locked --workspace --all-targets --target-dir "$folder/build" "$@"
