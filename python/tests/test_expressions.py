"""Relations, against the program's and against SymPy's own functions."""

import random

import pytest
import sympy as sp
from support import ROOT, program

import holomax_codegen as codegen
from holomax_codegen import HolomaxWarning, InputError, NotFoundError, RefutedError

n, a, b, x, y, S, D = sp.symbols("n a b x y S_n D_x")
HALF = sp.Rational(1, 2)


def assert_annihilates(relation, function, index=n):
    image = relation.apply(function)
    assert relation.terms
    point = {own: sp.Rational(2 + k, 11) for k, own in enumerate(sorted(image.free_symbols - {index}, key=str))}
    for degree in range(4):
        assert abs(sp.N(image.subs(index, degree).doit().subs(point), 40)) < 1e-25


def test_the_first_names():
    relation = codegen.find(sp.legendre(n, x), shift=[n], der=[x], eliminate=[x])[0]
    assert [term.coefficient for term in relation.terms] == [1, -2 * n - 3, -1]
    first = relation.terms[0]
    assert (
        first.shift == {n: 2} == dict(first.shift) and first.shift == {"n": 2} and first.der["x"] == first.der[x] == 1
    )
    assert str(relation) == "S_n^2*D_x - (2*n+3)*S_n - D_x" and "S_{n}^{2} D_{x}" in relation._repr_latex_()
    f = sp.Function("f")
    assert relation.apply(f(n, x)) == f(n + 2, x).diff(x) + (-2 * n - 3) * f(n + 1, x) - f(n, x).diff(x)


@pytest.mark.parametrize(
    "function",
    [
        sp.jacobi(n, a, b, 2 * x - 1),
        sp.jacobi(n, a, a, x),
        sp.jacobi(n, -0.5, 0.25, x),
        sp.gegenbauer(n, a, -x),
        sp.chebyshevt(n, 1 / x) / (1 - x) ** 2,
        sp.sqrt(1 - x**2) * sp.chebyshevu(n, x),
        sp.hermite(n, x) * sp.exp(-(x**2) / 2) / sp.sqrt(sp.pi),
        sp.laguerre(n, x) * sp.E,
        sp.assoc_laguerre(n, a, x) * x ** (a / 2) / sp.gamma(n + a + 1),
        sp.binomial(a, n) * (-x) ** n / sp.factorial(n),
        sp.ff(a, n) / sp.rf(b, n) * HALF**n * (1 + x) ** -a,
        sp.legendre(n, x) - sp.legendre(n - 2, x),
        sp.Derivative(sp.legendre(n, x), (x, 2)),
        sp.exp(sp.pi * x) * (n + x),
    ],
    ids=str,
)
def test_relations_hold_for_sympys_functions(function):
    for relation in codegen.annihilator(function, shift=n, der=x):
        assert_annihilates(relation, function.xreplace({own: sp.Rational(own) for own in function.atoms(sp.Float)}))
        assert codegen.reduce(relation, function, shift=n, der=x) == 0
        assert codegen.reduce(relation.apply(sp.Function("f")(n, x)), function, shift=n, der=x).member


def test_random_rational_functions_keep_their_value():
    rng = random.Random(1)

    def draw(depth):
        if depth == 0:
            return rng.choice([x, a, b, sp.Rational(rng.randint(-5, -1), rng.randint(1, 3)), sp.Integer(2)])
        left, right = draw(depth - 1), draw(rng.randrange(depth))
        return rng.choice([left + right, left - right, left * right, left / right, left ** rng.choice([-2, -1, 2])])

    for coefficient in (draw(3) for _ in range(150)):
        if not coefficient.has(sp.zoo, sp.nan):
            normal_form = codegen.reduce(coefficient, "exp(x)", der=x).normal_form
            assert sp.cancel(normal_form - coefficient) == 0, coefficient


@pytest.mark.parametrize("names", ["N S E", "lambda I beta", "\\nu x_{1} \\alpha", "n' pi inf", "α ξ ñ", "\\a a__ {a}"])
def test_symbols_come_back_as_they_went_in(names):
    k, t, c = (sp.Symbol(name, positive=True) for name in names.split())
    function = sp.gegenbauer(k, c, t)
    (relation,) = codegen.find(function, shift=k.name)
    assert set().union(*(term.coefficient.free_symbols for term in relation.terms)) == {k, t, c}
    assert_annihilates(relation, function, k)
    with pytest.warns(HolomaxWarning, match="coefficient to the left"):
        assert codegen.reduce(relation.as_expr(), function, shift=[k]).member


def test_dummies_of_one_name_stay_apart():
    k, t = sp.Dummy("n"), sp.Dummy("n")
    assert_annihilates(codegen.find(sp.hermite(k, t), shift=k)[0], sp.hermite(k, t), k)


def test_a_relation_from_text_applies_to_symbols_with_assumptions():
    k = sp.Symbol("n", integer=True)
    assert_annihilates(codegen.find("HermiteH[n, x]", shift="n")[0], sp.hermite(k, x), k)


def test_an_annihilator_is_the_programs():
    document = program("holomax-codegen", "annihilator", "JacobiP(n,a,b,x)", "--shift", "n", "--der", "x")
    ideal = codegen.annihilator(sp.jacobi(n, a, b, x), shift=[n], der=[x])
    assert (ideal.rank, ideal.complete) == (document["rank"], True)
    assert [str(own).replace("**", "^") for own in ideal.leading_monomials] == document["leading_monomials"]
    for ours, theirs in zip(ideal.relations, document["relations"], strict=True):
        for term, other in zip(ours.terms, theirs["terms"], strict=True):
            assert (term.shift, term.der) == (other["shift"], other["der"])
            assert sp.expand(term.coefficient - sp.sympify(other["coefficient"])) == 0
    assert not codegen.annihilator(sp.jacobi(n, a, b, x), shift=n, staircase=True).complete


def test_a_coefficient_stands_on_the_left():
    z = sp.Symbol("z")
    assert not codegen.reduce((z + 1) * sp.Symbol("S_z") - 1, 1 / sp.factorial(z), shift=z)
    assert codegen.reduce("S_z*(z+1) - 1", 1 / sp.factorial(z), shift=z).normal_form == 1 / (z + 1)
    assert codegen.reduce((S - 2) * (S - a) / x, 2**n + a**n, shift=n).member
    for operator in [(S - n) * (S + 1), (D + x) ** 2]:
        with pytest.raises(InputError, match="order of a product"):
            codegen.reduce(operator, sp.hermite(n, x), shift=n, der=x)


def test_the_image_of_a_function_keeps_the_order_of_an_operator():
    f, legendre = sp.Function("f"), sp.legendre(n, x)
    sturm = sp.Derivative((1 - x**2) * f(n, x).diff(x), x) + n * (n + 1) * f(n, x)
    assert codegen.reduce(sturm, legendre, shift=n, der=x).member
    assert codegen.reduce(x * (x * f(x).diff(x)).diff(x), x**n, der=x).normal_form == n**2
    for image in [
        f(n - 1, x),
        f(2 * n, x),
        f(n, x) ** 2,
        f(n, x) + 1,
        f(n, x) - f(x, n),
        f(n, n + 1),
        f(n, x) + sp.Function("g")(n, x),
    ]:
        with pytest.raises(InputError, match="linear in one function"):
            codegen.reduce(image, legendre, shift=n, der=x)


def test_an_identity_may_rest_on_negative_degrees():
    product = sp.chebyshevt(n + a, x) + sp.chebyshevt(n - a, x) - 2 * sp.chebyshevt(n, x) * sp.chebyshevt(a, x)
    assert codegen.reduce(1, product, shift=[n, a]).member


@pytest.mark.parametrize("family", [sp.legendre, sp.chebyshevt, sp.chebyshevu, sp.laguerre])
def test_negative_degrees_have_sympys_values(family):
    # SymPy reflects this degree, which then is negative wherever the binomial is not zero.
    falling = sp.binomial(4, n) * family(4 - n, x)
    for operator in [1, D]:
        with pytest.raises(RefutedError, match="not where n = "):
            codegen.reduce(operator, falling, shift=n, der=x)
    for function in [falling, family(n - 4, x) + 1, family(n - 2, x).diff(x, evaluate=False)]:
        for relation in codegen.annihilator(function, shift=n, der=x):
            assert_annihilates(relation, function)
    for degree in range(6):
        assert codegen.reduce(
            1, sp.binomial(0, n - degree) * (family(n - 4, x) - family(degree - 4, x)), shift=n
        ).member


def test_families_come_from_a_file_or_from_text():
    path = ROOT / "tests/release_0_1/families.toml"
    for families in [path, path.read_text()]:
        assert_annihilates(codegen.find(sp.Function("P")(n, x), shift=n, families=families)[0], sp.legendre(n, x))


@pytest.mark.parametrize(
    "function, message",
    [
        (sp.jacobi(n, 1 / 3, 0, x), "not exact"),
        (x**0.1, "not exact"),
        (sp.N(sp.pi, 5) ** n, "not exact"),
        (sp.sin(x), r"`sin\(x\)` cannot stand"),
        (sp.I * x, "`I` cannot stand"),
        (sp.oo * x, "`oo` cannot stand"),
        (sp.Piecewise((x, n > 0), (1, True)), "cannot stand"),
        (sp.Eq(x, 1), "cannot stand"),
        (sp.Function("x")(n) * x, "cannot name a function"),
        (sp.Function("f")(n) * x, "unknown function `f`"),
        (sp.legendre(sp.Symbol("n", integer=True), x), "two symbols are named `n`"),
        (sp.Symbol("A", commutative=False), "commutative"),
        (sp.Integer(10) ** 5000 * x, "at most 1000 digits"),
        (object(), "expected a SymPy expression"),
        (None, "expected a SymPy expression"),
    ],
    ids=lambda own: own if isinstance(own, str) else "",
)
def test_what_has_no_exact_counterpart_is_refused(function, message):
    with pytest.raises(InputError, match=message):
        codegen.find(function, shift=n, der=x)


def test_errors_and_warnings_are_the_programs():
    with pytest.raises(InputError) as caught:
        codegen.find("LegendrP(n,x)", shift=n)
    assert str(caught.value) == program("holomax-codegen", "find", "LegendrP(n,x)", "--shift", "n", status=2)["error"]
    with pytest.raises(NotFoundError):
        codegen.find(sp.legendre(n, x), shift=n, eliminate=x, bound=2)
    with pytest.warns(HolomaxWarning, match="`y` does not occur"):
        codegen.find(sp.legendre(n, x), der=y)
    for options in [{"bound": -1}, {"timeout": 0}, {"timeout": float("nan")}, {"seed": -1}, {"shift": [n + 1]}]:
        with pytest.raises(InputError, match=f"`{next(iter(options))}`"):
            codegen.find(sp.legendre(n, x), **options)
