"""What the wheels bring, the examples and the manual."""

import re
import runpy
import subprocess
import sys
from importlib import metadata

import numpy as np
import pytest
import sympy as sp
from scipy import special
from scipy.optimize import brentq
from support import C0, EXAMPLES, ROOT, SCRIPTS

both = pytest.mark.parametrize("name", ["holomax", "holomax-codegen"])


@both
def test_a_wheel_has_the_stable_abi_its_types_and_its_command(name):
    module, package = name.replace("-", "_"), metadata.distribution(name)
    assert "Tag: cp310-abi3-" in package.read_text("WHEEL")
    assert {f"{module}/py.typed", f"_{module}/native.pyi"} <= set(map(str, package.files))
    assert __import__(module).__version__ == package.version
    assert subprocess.check_output([SCRIPTS / name, "--version"], text=True) == f"{name} {package.version}\n"


def test_the_stubs_are_those_of_the_native_modules():
    subprocess.run([sys.executable, "-m", "mypy.stubtest", "_holomax", "_holomax_codegen"], check=True)


def test_the_solver_needs_neither_sympy_nor_gmp():
    assert [own for own in metadata.requires("holomax") if "extra" not in own] == ["numpy>=1.23"]
    for name, holds_gmp in [("holomax", False), ("holomax-codegen", True)]:
        (native,) = [own for own in metadata.files(name) if ".abi3." in own.name]
        assert (b"GNU MP" in native.read_binary()) == holds_gmp


def test_the_tuned_cavity_has_the_exact_radius():
    tuned = runpy.run_path(EXAMPLES / "python/tune_cavity.py")
    k, rod, index = 2e-3 * np.pi * tuned["TARGET_HZ"] / C0, tuned["ROD_RADIUS"], np.sqrt(tuned["PERMITTIVITY"])

    def mismatch(radius):
        outer = [
            special.jv(m, k * rod) * special.y0(k * radius) - special.yv(m, k * rod) * special.j0(k * radius)
            for m in (0, 1)
        ]
        return index * special.j1(index * k * rod) * outer[0] - special.j0(index * k * rod) * outer[1]

    assert tuned["radius"] == pytest.approx(brentq(mismatch, 40, 80), rel=1e-3)


def test_the_stiffness_matrix_is_banded_and_has_its_integrals():
    made = runpy.run_path(EXAMPLES / "python/sparse_stiffness.py")
    i, j, x, y, matrix, stiffness = (made[name] for name in ["i", "j", "x", "y", "matrix", "stiffness"])
    assert np.diff(stiffness.indptr).max() == 15
    nodes, weights = special.roots_sh_legendre(25)
    across, up = np.meshgrid(nodes, nodes)
    weights = (np.outer(weights, weights) * (1 - across)).ravel()

    def gradient(index):
        function = (made["across"] * made["along"]).subs({i: index[0], j: index[1]})
        return np.array(
            sp.lambdify([x, y], [function.diff(x), function.diff(y)])(across.ravel(), (up * (1 - across)).ravel())
        )

    gradients = np.array([gradient(index) for index in matrix.indices[:21]])
    assert stiffness[:21, :21].toarray() == pytest.approx(
        np.einsum("rap,cap,p->rc", gradients, gradients, weights), abs=1e-11
    )
    at = matrix.indices.index([9, 7])
    assert float(made["diagonal"].subs({i: 9, j: 7})) == pytest.approx(stiffness[at, at], rel=1e-14)


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_the_manual_runs(page, monkeypatch):
    monkeypatch.chdir(ROOT)
    blocks = re.findall("```python\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)
    assert blocks
    for block in blocks:
        exec(block, {})
