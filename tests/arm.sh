#!/bin/sh
# Builds the solver for 64-bit ARM on Linux, and tests its kernels and its step: in QEMU, if this is another processor.
set -eu
cd "$(dirname "$0")/.."

. tests/toolchain.sh
if [ "$(uname -m)" != aarch64 ]; then
    command -v qemu-aarch64 > /dev/null && command -v aarch64-linux-gnu-gcc > /dev/null ||
        sh .ci/install-packages qemu-user gcc-aarch64-linux-gnu libc6-dev-arm64-cross
    export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_LINKER=aarch64-linux-gnu-gcc
    export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_RUNNER="qemu-aarch64 -L /usr/aarch64-linux-gnu"
fi
# The one test of the suite compares the whole step, in both precisions, with an exact solution.
cargo test --locked -p holomax --target "$arm" --lib --test suite -- kernels:: collapsed:: an_initial_field_is_right
