#!/bin/sh
# Builds wheels from the source distributions of both Python packages and runs pytest on them. Then installs both from
# the last commit, into an empty environment. The Python on the path needs tests/requirements.txt.
set -eu

checkout=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

# As in install.sh: the checkout's folder and its development profile, so that the dependencies are not built again.
export CARGO_TARGET_DIR="$checkout/target" HOLOMAX_MAX_ORDER=4 PIP_DISABLE_PIP_VERSION_CHECK=1
# Cargo would take a copy of our own crates for those in the checkout, and judge by the dates of its files. A wrapper
# keeps their builds apart, and a new date has them built again.
RUSTC_WORKSPACE_WRAPPER=$(command -v env) SOURCE_DATE_EPOCH=$(date +%s)
export RUSTC_WORKSPACE_WRAPPER SOURCE_DATE_EPOCH
optimise() {
    export MATURIN_PEP517_ARGS="--profile dev --config profile.dev.package.holomax.opt-level=$1 \
        --config profile.dev.package.holomax-codegen.opt-level=$2"
}

optimise 2 1
for half in solver codegen; do
    CARGO_TERM_QUIET=true maturin sdist --manifest-path "$checkout/$half/python/Cargo.toml" --out sources
done
pip wheel --quiet --no-cache-dir --no-deps --wheel-dir wheels sources/*.tar.gz
pip install --quiet --force-reinstall --no-deps wheels/*.whl
pytest --quiet "$checkout/python/tests"

optimise 0 0
python3 -m venv empty
empty/bin/pip install --quiet "git+file://$checkout#subdirectory=solver/python" "git+file://$checkout#subdirectory=codegen/python"
# The lowest mode of a box of 1 x 0.9 m is at 224.07 MHz.
empty/bin/python -c "import holomax; print(holomax.modes('$checkout/examples/meshes/box_coarse.msh', 1))" | grep '224.0'
empty/bin/python -c "import holomax_codegen; print(holomax_codegen.find('2^n', shift='n'))" | grep -F '[S_n - 2]'
empty/bin/holomax-codegen derive "$checkout/recurrences/bases/triangle.toml" | cmp - "$checkout/recurrences/triangle.toml"
