# To be read by a script in the project's root. Switches to the oldest Rust that Cargo.toml names.

version=$(sed -n 's/^rust-version = "\(.*\)"/\1/p' Cargo.toml)
folder="$PWD/target/rust-$version"
arm=aarch64-unknown-linux-gnu

if command -v micromamba > /dev/null; then
    [ -d "$folder/toolchain/lib/rustlib/$arm" ] ||
        micromamba create --yes --quiet --prefix "$folder/toolchain" --channel conda-forge "rust=$version" "rust-std-$arm=$version"
    PATH="$folder/toolchain/bin:$PATH"
else
    rustup toolchain install "$version" --profile minimal --target "$arm"
    export RUSTUP_TOOLCHAIN="$version"
fi
rustc --version | grep "^rustc $version"
# Every order has the same code, so the lowest are enough.
export HOLOMAX_MAX_ORDER=4 CARGO_TARGET_DIR="$folder/build"
