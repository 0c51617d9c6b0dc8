#!/bin/sh
# Compiles all code with the oldest Rust that Cargo.toml names. Arguments go to `cargo check`.
set -eu
cd "$(dirname "$0")/.."

. tests/toolchain.sh
grep -q "Rust $version or later" README.md || { echo "The README does not name Rust $version." >&2; exit 1; }
cargo check --locked --workspace --all-targets "$@"
