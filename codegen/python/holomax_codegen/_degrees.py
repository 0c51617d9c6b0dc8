"""Here a polynomial of negative degree is zero, where SymPy takes `legendre(-1, x)` for 1. That gets a warning."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import product

import sympy

from _holomax_codegen import native

REFLECTED = {sympy.legendre: 0, sympy.chebyshevt: 0, sympy.chebyshevu: -1, sympy.laguerre: 0}
"""Below these degrees, SymPy's functions are not zero."""
REACH = 4
"""So many of the lowest values of each index are tried."""

Case = Sequence[sympy.Expr]
"""It fits where all of these are zero."""


def warn_if_negative(formulas: Iterable[object], lowest: Mapping[str, object], cases: Sequence[Case] = ()) -> None:
    """A name that `lowest` lacks starts at 0."""
    calls = {call for own in formulas if isinstance(own, sympy.Basic) for call in own.atoms(*REFLECTED)}
    for call in sorted(calls, key=str):
        if _is_negative(call.args[0] - REFLECTED[call.func], lowest, cases):
            native.warn(
                f"`{call}` counts as zero at a negative degree, unlike in SymPy; keep the degree from falling below "
                "zero, or write the formula as text if zero is meant"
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
