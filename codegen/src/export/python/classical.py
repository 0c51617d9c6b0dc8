"""The functions that a formula may call. The rules given here are proved before their first use."""

from fractions import Fraction

from .element import Element
from .elementary import alternating, binomial, exponential, factorial, is_natural, pochhammer, rational_power
from .family import Rule
from .formula import Functions
from .outcome import Undecided
from .ratio import Ratio
from .recurrent import Recurrent
from .series import Series
from .signs import is_regular

HALF = Fraction(1, 2)
MAX_SHORT_SUM = 16

ELEMENTARY: Functions = {"exp": exponential, "Factorial": factorial, "Pochhammer": pochhammer, "Binomial": binomial}

# DLMF 18.5.7
JACOBI = Series(
    "JacobiP",
    ["n", "a", "b", "x"],
    ELEMENTARY,
    centre=1,
    coefficient="Pochhammer(n+a+b+1, k) * Pochhammer(a+k+1, n-k) / (Factorial(k) * Factorial(n-k) * 2**k)",
    rules={
        "S_n": Rule(
            "2*(n+2)*(n+a+b+2)*(2*n+a+b+2)*S_n**2 - (2*n+a+b+3)*((2*n+a+b+2)*(2*n+a+b+4)*x + a**2 - b**2)*S_n"
            " + 2*(n+a+1)*(n+b+1)*(2*n+a+b+4)",
            solved=("S_n", "S_n"),
        ),
        "S_a": Rule("(2*n+a+b+2)*(1-x)*S_a + 2*(n+1)*S_n - 2*(n+a+1)", solved=("S_a",)),
        "S_b": Rule("(2*n+a+b+2)*(1+x)*S_b - 2*(n+1)*S_n - 2*(n+b+1)", solved=("S_b",)),
        "D_x": Rule(
            "(2*n+a+b+2)*(1-x)*(1+x)*D_x - (n+a+b+1)*((2*n+a+b+2)*x + a - b) + 2*(n+1)*(n+a+b+1)*S_n",
            solved=("D_x",),
        ),
    },
)

# DLMF 18.5.12
LAGUERRE = Series(
    "LaguerreL",
    ["n", "a", "x"],
    ELEMENTARY,
    centre=0,
    coefficient="(-1)**k * Pochhammer(a+k+1, n-k) / (Factorial(k) * Factorial(n-k))",
    rules={
        "S_n": Rule("(n+2)*S_n**2 - (2*n+a+3-x)*S_n + n+a+1", solved=("S_n", "S_n")),
        "S_a": Rule("x*S_a + (n+1)*S_n - (n+a+1)", solved=("S_a",)),
        "D_x": Rule("x*D_x - (n+1)*S_n + n+a+1-x", solved=("D_x",)),
    },
)

# DLMF 18.9.1
HERMITE = Recurrent("HermiteH", ["n", "x"], {}, "S_n**2 - 2*x*S_n + 2*(n+1)", ["1", "2*x"], {"D_x": "2*x - S_n"})


def short_sum(n: Ratio, parameter: Ratio) -> range | None:
    """The range up to `n + parameter`, if that is a small natural number although the degree is not constant."""
    last = (n + parameter).integer()
    return range(last + 1) if n.factors and last is not None and 0 <= last <= MAX_SHORT_SUM else None


def jacobi(n: Ratio, a: Ratio, b: Ratio, x: Ratio) -> Element:
    if not is_natural(n):
        return Element()
    if x.unit < 0:
        # DLMF 18.6.1
        return alternating(n) * jacobi(n, b, a, -x)
    for own, other, end in [(a, b, 1), (b, a, -1)]:
        if terms := short_sum(n, own):
            # DLMF 18.5.8
            return Element.sum(
                binomial(n + own, Ratio(k))
                * binomial(n + other, n - k)
                * rational_power((x - end) * HALF, n - k)
                * ((x + end) * HALF) ** k
                for k in terms
                if is_natural(n - k)
            )
    return JACOBI(n, a, b, x)


def gegenbauer(n: Ratio, order: Ratio, x: Ratio) -> Element:
    if not is_natural(n):
        return Element()
    if is_regular(order + HALF):
        # DLMF 18.7.1
        return pochhammer(order * 2, n) / pochhammer(order + HALF, n) * jacobi(n, order - HALF, order - HALF, x)
    if order.factors or order.unit < -MAX_SHORT_SUM:
        raise Undecided("the parameter of GegenbauerC is a half-integer far below zero")
    # DLMF 18.9.7
    return (gegenbauer(n, order + 1, x) - gegenbauer(n - 2, order + 1, x)) * order / Element.of(n + order)


def chebyshev_t(n: Ratio, x: Ratio) -> Element:
    # DLMF 18.7.3
    return jacobi(n, Ratio(-HALF), Ratio(-HALF), x) / binomial(n - HALF, n) if is_natural(n) else Element()


def laguerre(n: Ratio, a: Ratio, x: Ratio) -> Element:
    if terms := short_sum(n, a):
        scope = LAGUERRE.scope([n, a, x])
        return Element.sum(LAGUERRE.term(scope, n - k) * rational_power(x, n - k) for k in terms if is_natural(n - k))
    return LAGUERRE(n, a, x)


def hermite(n: Ratio, x: Ratio) -> Element:
    # DLMF 18.6.1
    return alternating(n) * HERMITE(n, -x) if x.unit < 0 else HERMITE(n, x)


BUILT_IN: Functions = {
    **ELEMENTARY,
    "JacobiP": jacobi,
    "GegenbauerC": gegenbauer,
    "ChebyshevT": chebyshev_t,
    # DLMF 18.7.4 and 18.7.9
    "ChebyshevU": lambda n, x: gegenbauer(n, Ratio(1), x),
    "LegendreP": lambda n, x: jacobi(n, Ratio(0), Ratio(0), x),
    "LaguerreL": laguerre,
    "HermiteH": hermite,
}
