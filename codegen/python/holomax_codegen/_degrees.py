"""In a formula, a polynomial of negative degree is zero. SymPy takes `legendre(-1, x)` for 1, and so feels free to turn
`legendre(4 - n, x)` into `legendre(n - 5, x)`."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import product

import sympy

from _holomax_codegen import native

REFLECTED = {sympy.legendre: 0, sympy.chebyshevt: 0, sympy.chebyshevu: -1, sympy.laguerre: 0}
"""Below these degrees, SymPy's functions are not zero."""
P, T, U, L = map(sympy.Function, ["LegendreP", "ChebyshevT", "ChebyshevU", "LaguerreL"])
AT_ANY_DEGREE: dict[sympy.FunctionClass, Callable[[sympy.Expr, sympy.Expr], sympy.Expr]] = {
    sympy.legendre: lambda n, x: P(n, x) + P(-n - 1, x),
    # The factor is 1 below the degree 0, and 0 from there on.
    sympy.chebyshevt: lambda n, x: T(n, x) + T(-n, x) * P(-n - 1, 1),
    sympy.chebyshevu: lambda n, x: U(n, x) - U(-n - 2, x),
    sympy.laguerre: lambda n, x: L(n, 0, x) + sympy.exp(x) * L(-n - 1, 0, -x),
}
"""SymPy's functions in terms of a formula's."""
REACH = 4
"""So many of the lowest values of each index are tried."""

Case = Sequence[sympy.Expr]
"""It fits where all of these are zero."""


def with_negative_degrees(given: object) -> object:
    """An expression whose formula has SymPy's values, for all indices from 0 up."""

    def reflects(part: sympy.Basic) -> bool:
        return part.func in REFLECTED and _is_negative(part.args[0] - REFLECTED[part.func], {}, ())

    if not isinstance(given, sympy.Expr | sympy.Poly):
        return given
    return given.as_expr().replace(reflects, lambda call: AT_ANY_DEGREE[call.func](*call.args))


def warn_if_negative(formulas: Iterable[object], lowest: Mapping[str, object], cases: Sequence[Case]) -> None:
    """For a basis, whose authors often do mean zero. A name that `lowest` lacks starts at 0."""
    calls = {call for own in formulas if isinstance(own, sympy.Basic) for call in own.atoms(*REFLECTED)}
    for call in sorted(calls, key=str):
        if _is_negative(call.args[0] - REFLECTED[call.func], lowest, cases):
            native.warn(
                f"`{call}` counts as zero at a negative degree, unlike in SymPy; keep the degree from falling below "
                "zero, or write the formula as text if zero is meant or SymPy has reflected the degree"
            )


def _is_negative(degree: sympy.Expr, lowest: Mapping[str, object], cases: Sequence[Case]) -> bool:
    if any(degree.diff(own).is_negative for own in degree.free_symbols):
        return True
    symbols = list(degree.free_symbols.union(*(own.free_symbols for case in cases for own in case)))
    for steps in product(range(REACH if cases else 1), repeat=len(symbols)):
        point = {own: sympy.S(lowest.get(str(own), 0)) + step for own, step in zip(symbols, steps, strict=True)}
        if degree.xreplace(point).is_negative and not any(
            all(own.xreplace(point) == 0 for own in case) for case in cases
        ):
            return True
    return False
