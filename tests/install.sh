#!/bin/sh
# Installs both programs from the last commit and from `cargo package`, and uses them outside the checkout.
set -eu

checkout=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cp "$checkout/examples/meshes/box_coarse.msh" "$checkout/recurrences/bases/triangle.toml" "$work"

# The checkout's development profile and its folder, so that the dependencies are not built again. The programs
# themselves are not optimised, as in the debug build of a user of the libraries.
export CARGO_TARGET_DIR="$checkout/target"
# The kernels of high orders take most of a build, and `make test` has covered them.
export HOLOMAX_MAX_ORDER=4
install() {
    cargo install --quiet --debug --config profile.dev.opt-level=2 --config profile.dev.debug=false \
        --config 'profile.dev.package."*".debug-assertions=false' --config 'profile.dev.package."*".overflow-checks=false' \
        --config "profile.dev.package.holomax.opt-level=0" --config "profile.dev.package.holomax-codegen.opt-level=0" "$@"
}

use() {
    "$1/bin/holomax-codegen" derive triangle.toml --out derived.toml
    cmp derived.toml "$checkout/recurrences/triangle.toml"
    "$1/bin/holomax-codegen" emit derived.toml --max-order 4 --lang c --out kernels.c
    cc -c kernels.c
    "$1/bin/holomax" init box_coarse.msh --force
    # The lowest mode of a box of 1 x 0.9 m is at 224.07 MHz.
    "$1/bin/holomax" run box_coarse.toml --out out --force | grep '224.07'
}

cd "$checkout"
if cargo tree --package holomax --edges normal,build --prefix none | grep -E '^(cc|pkg-config|[a-z-]*gmp[a-z-]*) '; then
    echo "The solver must build with Rust alone." >&2
    exit 1
fi
cargo package --quiet --no-verify --allow-dirty -p holomax-formula -p holomax-recurrences -p holomax-codegen -p holomax
version=$(cargo pkgid holomax | sed 's/.*[@#]//')

cd "$work"
install --locked --root from-git --git "file://$checkout" holomax holomax-codegen
use from-git

for name in holomax-formula holomax-recurrences holomax-codegen holomax; do
    tar -xzf "$checkout/target/package/$name-$version.crate"
    # The packages find each other here instead of in a registry.
    set -- "$@" --config "patch.crates-io.$name.path='$work/$name-$version'"
done
for name in holomax-codegen holomax; do
    install --root from-package --path "$name-$version" "$@"
done
use from-package

# The kernels come from the stored relations, so a wrong coefficient there must stop the solver's build.
relations="holomax-recurrences-$version/tetrahedron.toml"
awk '!done && sub(/coefficient = "/, "&2*") { done = 1 } 1' "$checkout/recurrences/tetrahedron.toml" > "$relations"
if install --root broken --path "holomax-$version" "$@" 2> errors.txt; then
    echo "The solver was built on a wrong relation." >&2
    exit 1
fi
grep 'recurrences/tetrahedron.toml.*dx\.1' errors.txt
