"""Bases, kernels and matrices, against the program's, NumPy's polynomials and SymPy's integrals."""

import subprocess
from pathlib import Path

import numpy as np
import pytest
import sympy as sp
from support import ROOT, SCRIPTS, assert_holds, program

import holomax_codegen as codegen
from holomax_codegen import Basis, HolomaxWarning, InputError, NotFoundError, RefutedError

n, i, j, a, x, y = sp.symbols("n i j a x y")
u, v = sp.Function("u"), sp.Function("v")
STORED = ROOT / "recurrences"


def line(expression=None, **keys):
    expression = sp.legendre(n, x) if expression is None else expression
    return Basis(**{"name": "line", "variables": [x], "indices": [n], "expression": expression} | keys)


def test_derive_audit_and_emit_are_the_programs():
    source, stored = STORED / "bases/triangle.toml", STORED / "triangle.toml"
    derived = codegen.derive(source.read_text(), out="deep/triangle.toml")
    assert str(derived) == stored.read_text() == Path("deep/triangle.toml").read_text()
    assert "Derived" not in str(Basis.read(source)) and str(codegen.derive(str(Basis.read(source)))) == str(derived)
    (document,) = program("holomax-codegen", "audit", stored, "--max-order", 4)["files"]
    assert_holds(codegen.audit(derived, max_order=4), document, but=["file"])
    text = program("holomax-codegen", "emit", stored, "--max-order", 3, "--tabulate", "--lang", "c")["text"]
    assert codegen.emit(stored, 3, tabulate=True, out="kernels.c") == text == Path("kernels.c").read_text()
    assert codegen.emit(derived, 3) == subprocess.check_output(
        [SCRIPTS / "holomax-codegen", "emit", stored, "--max-order", "3"], text=True
    )


def test_a_file_of_the_users_is_replaced_only_by_force():
    Path("mine.c").write_text("int main;")
    Path("basis.toml").write_text((STORED / "interval.toml").read_text())
    with pytest.raises(InputError, match="did not write it"):
        codegen.emit("basis.toml", 2, out="mine.c")
    with pytest.raises(InputError, match="overwrite the input"):
        codegen.derive("basis.toml", out="basis.toml", force=True)
    assert Path("mine.c").read_text() == "int main;"
    assert codegen.emit("basis.toml", 2, out="mine.c", force=True) == Path("mine.c").read_text()


def test_a_wrong_relation_is_refuted_with_the_programs_message():
    Path("wrong.toml").write_text((STORED / "triangle.toml").read_text().replace('"2*i+1" }', '"2*i+3" }', 1))
    with pytest.raises(RefutedError) as caught:
        codegen.audit("wrong.toml")
    assert str(caught.value) == program("holomax-codegen", "audit", "wrong.toml", status=1)["files"][0]["error"]
    with pytest.raises(RefutedError, match="dx.2"):
        Basis.read("wrong.toml").kernel("dx", 3)


def test_a_wrong_norm_gives_no_kernel_and_no_table():
    basis = codegen.derive(
        line(domain=[(x, -1, 1)], norm_squared=1 / (2 * n + 1), operator=[{"name": "dx", "apply": "D_x"}])
    )
    for use in [lambda: basis.kernel("dx", 3), lambda: basis.tabulate(3, [[0.5]])]:
        with pytest.raises(RefutedError, match="norm"):
            use()


def test_a_kernel_applies_along_the_last_axis():
    kernel = codegen.derive(line(operator=[{"name": "dx", "apply": u(x).diff(x)}])).kernel("dx", 7)
    rng = np.random.default_rng(0)
    series = np.asfortranarray(rng.random((4, 5, 8)) + 1j * rng.random((4, 5, 8)))
    for given in [series, series.real[::2], series.imag.astype("f4"), np.arange(8), np.ones((0, 8))]:
        assert kernel(given) == pytest.approx(np.polynomial.legendre.legder(given.astype(complex), axis=-1), rel=1e-13)
    assert kernel.T(np.eye(7)) == pytest.approx(kernel(np.eye(8)).T) and kernel.T.T.name == "dx"
    for given in [np.ones(7), np.ones((8, 3)), 1.0, ["1"] * 8, np.ma.masked_greater(np.arange(8), 5)]:
        with pytest.raises(InputError):
            kernel(given)


def test_kernels_and_tables_work_on_the_same_functions():
    triangle, points = Basis.included("triangle"), [[0.2, 0.3], [1, 0], [0.05, 0.9]]
    tables = triangle.tabulate(5, points, derivatives=True)[..., 0]
    function = (1 - x) ** 2 * sp.legendre(2, 2 * y / (1 - x) - 1) * sp.jacobi(3, 5, 0, 2 * x - 1) * sp.sqrt(5 * 12)
    exact = sp.lambdify([x, y], sp.cancel(function))(*np.transpose(points))
    assert tables[0, :, triangle.indices(5).index([2, 3])] == pytest.approx(exact, abs=1e-12)
    slopes = triangle.kernel("dy", 5)(np.eye(21))
    assert triangle.tabulate(4, points)[0, :, :, 0] @ slopes.T == pytest.approx(tables[2], abs=1e-10)
    assert triangle.kernel("dx", 0)(np.ones((3, 1))).shape[0] == 3
    for use in [lambda: triangle.tabulate(2, [[0.1]]), lambda: triangle.indices(101), lambda: triangle.kernel("dz", 2)]:
        with pytest.raises(InputError):
            use()


def test_stored_relations_hold_for_sympys_functions():
    k = sp.Symbol("\\nu", integer=True)
    function = sp.chebyshevt(k, x)
    derived = codegen.derive(line(function, indices=[k], operator=[{"name": "dx", "apply": sp.Symbol("D_x")}]))
    for degree in range(6):
        (relation,) = [own for own in derived.relations if own.valid.subs(k, degree)]

        def side(terms, degree=degree):
            inside = [own for own in terms if own.at[0].subs(k, degree) >= 0]
            return sp.Add(*(own.coefficient * function.subs(k, own.at[0]) for own in inside)).subs(k, degree)

        assert sp.expand(side(relation.source).diff(x) - side(relation.target)) == 0


def test_a_matrix_is_the_programs():
    document = program("holomax-codegen", "matrix", STORED / "hcurl_triangle.toml", "--form", "mass", "--order", 3)
    matrix = codegen.matrix(Basis.included("hcurl_triangle"), "mass", 3)
    assert (matrix.indices, matrix.blocks) == (document["indices"], document["blocks"])
    assert [[row, column, str(value)] for row, column, value in matrix.entries] == document["entries"]
    assert (matrix.to_scipy().toarray() == np.array(matrix.to_sympy().tolist(), float)).all()
    assert "<svg" in matrix._repr_svg_()


def test_a_matrix_has_u_in_its_rows_and_takes_parameters():
    function = sp.assoc_laguerre(n, a, x)
    basis = line(
        function,
        parameters={a: {"above": -1, "value": 0}},
        domain=[(x, 0, sp.oo)],
        weight=x**a * sp.exp(-x),
        form=[{"name": "drift", "integrand": x * u(x).diff(x) * v(x)}],
    )
    own = [function.subs({n: degree, a: sp.S.Half}) for degree in range(3)]
    weight = x * sp.sqrt(x) * sp.exp(-x)
    exact = sp.Matrix(3, 3, lambda r, c: sp.integrate(sp.expand(own[r].diff(x) * own[c] * weight), (x, 0, sp.oo)))
    matrix = codegen.matrix(basis, order=2, parameters={a: 0.5})
    assert matrix.to_sympy() == exact != exact.T
    assert matrix.to_scipy().toarray() == pytest.approx(np.array(exact, float), rel=1e-13)


def test_vectors_blocks_and_formulas_take_sympy():
    f = sp.Function("f")
    basis = Basis(
        name="plane",
        variables=(x, y),
        domain=[(x, 0, 1), "0 <= y <= 1-x"],
        formulas={f(i): x**i},
        block=[
            {"name": "whitney", "expression": sp.Matrix([-y, x])},
            {
                "name": "along",
                "indices": [i],
                "expression": [f(i), 0],
                "cases": [{"when": sp.Eq(i, 0), "expression": [y, 0]}],
            },
        ],
        form=[{"name": "mass", "integrand": sp.Function("u_1")(x, y) * sp.Function("v_1")(x, y)}],
    )
    first = [-y, y, x]
    exact = sp.Matrix(3, 3, lambda r, c: sp.integrate(first[r] * first[c], (y, 0, 1 - x), (x, 0, 1)))
    assert codegen.matrix(basis, "mass", 1).to_sympy() == exact and basis.blocks(1) == ["whitney", "along", "along"]


def test_an_entry_beyond_the_doubles_stays_exact():
    basis = line(
        x**n * sp.Integer(10) ** 999,
        domain=[(x, 0, 1)],
        form=[{"name": "cube", "integrand": "10^999*10^999*10^999*u*v"}],
    )
    matrix = codegen.matrix(basis, order=1)
    assert matrix.entries[1].value * 2 == 10**4995
    with pytest.raises(InputError, match="no double"):
        matrix.to_scipy()


def test_a_negative_degree_gets_a_warning():
    bubble = sp.legendre(n, x) - sp.legendre(n - 2, x)
    line(bubble, lowest=2, indices=n)
    first = {"when": sp.Eq(n, 0), "expression": 1}
    line(bubble, cases=[first, {"when": "2n = 2", "expression": x}])
    named = sp.Function("L")(n, x)
    for keys in [
        {},
        {"lowest": np.array([1])},
        {"cases": [first]},
        {"expression": named, "formulas": {named: bubble}},
        {"expression": named, "formulas": {named: {"expression": bubble, "cases": [first]}}},
        {"expression": sp.legendre(n + a, x), "parameters": {a: {"value": -1}}},
    ]:
        with pytest.warns(HolomaxWarning, match="negative degree") as caught:
            line(**{"expression": bubble} | keys)
        assert caught[0].filename == __file__


def test_an_operator_without_a_relation_is_raised_unless_that_is_accepted():
    basis = line(operator=[{"name": "dx", "apply": "D_x"}, {"name": "divide", "apply": "u/(2-x)"}])
    with pytest.raises(NotFoundError, match="divide"):
        codegen.derive(basis, out="line.toml")
    assert not Path("line.toml").exists()
    derived = codegen.derive(basis, accept_failure=True)
    assert derived.operators == ["dx"] and "divide" in derived.failures[0]


@pytest.mark.parametrize(
    "keys, message",
    [
        ({"lowst": [1]}, "unknown key `lowst`; did you mean `lowest`"),
        ({"lowest": [1000]}, "`basis.lowest`"),
        ({"form": [{"name": "mass"}]}, "`form`: the key `integrand` is missing"),
        ({"form": [{"name": "mass", "integrand": u(1 - x) * v(x)}]}, "variables of the basis"),
        ({"weight": 1 / 3}, "not exact"),
        ({"domain": [(x, 1)]}, "a variable and its bounds"),
        ({"expression": sp.eye(2)}, "one row or one column"),
        ({"expression": x * y}, "unknown name `y`"),
    ],
)
def test_a_bad_key_is_named(keys, message):
    with pytest.raises(InputError, match=message):
        line(**keys)
