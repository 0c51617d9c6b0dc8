"""Questions about functions of the counters: the symbols that range over 0, 1, 2, ... independently.

Each answer holds for all values of the counters. Where there is no such answer, `Split` is raised.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction

import sympy
from sympy.polys.rings import PolyElement

from .outcome import Undecided
from .ratio import Ratio


class Split(Exception):
    """The next step depends on the sign of this polynomial in the counters."""

    def __init__(self, polynomial: PolyElement) -> None:
        self.polynomial = polynomial


def make_symbols(counters: int, names: Sequence[str]) -> tuple[list[Ratio], dict[str, Ratio]]:
    """So many counters, and a continuous symbol for each name. Their ring ends with a spare counter."""
    discrete = [sympy.Symbol(f"#{axis}", integer=True) for axis in range(counters + 1)]
    ring = sympy.ring([*discrete[:-1], *map(sympy.Symbol, names), discrete[-1]], sympy.ZZ)[0]
    symbols = [Ratio.of(symbol) for symbol in ring.gens]
    return symbols[:counters], dict(zip(names, symbols[counters:-1], strict=True))


def is_discrete(value: Ratio) -> bool:
    """Whether it holds no symbols but counters."""
    degrees = (pair for factor in value.factors for pair in zip(factor.ring.symbols, factor.degrees(), strict=True))
    return all(symbol.is_integer for symbol, degree in degrees if degree)


def linear_parts(form: Ratio) -> tuple[dict[Ratio, Fraction], Fraction]:
    """The slope of each symbol, and the constant."""
    slopes = form.factored().monomials()
    constant = slopes.pop(Ratio(1), Fraction(0))
    if any(list(monomial.factors.values()) != [1] for monomial in slopes):
        raise Undecided("a degree, an exponent or a parameter is not linear")
    return slopes, constant


def is_integer(form: Ratio) -> bool:
    slopes, constant = linear_parts(form)
    return is_discrete(form) and all(number.denominator == 1 for number in [constant, *slopes.values()])


def is_nonnegative(form: Ratio) -> bool:
    """For a linear form in the counters. False means that it is negative throughout."""
    slopes, constant = linear_parts(form)
    if all(slope > 0 if constant >= 0 else slope < 0 for slope in slopes.values()):
        return constant >= 0
    raise Split(form.factored().numerator(form.ring))


def is_regular(form: Ratio) -> bool:
    """Whether Gamma has no pole at this linear form. False means that the form is nowhere positive."""
    slopes, constant = linear_parts(form)
    lattice = math.lcm(*(slope.denominator for slope in slopes.values()))
    meets_integers = is_discrete(form) and (constant * lattice).denominator == 1
    return not meets_integers or not is_nonnegative(-form)


def is_nonzero(value: Ratio) -> bool:
    """Whether it is a non-zero function of the continuous symbols. False means that it is zero throughout."""
    doubtful = {f: 1 for f, power in value.factors.items() if power > 0 and doubtful_part(f) is not None}
    for factor in Ratio(1, doubtful).factored().factors:
        if (part := doubtful_part(factor)) is not None:
            raise Split(part)
    return bool(value)


def doubtful_part(polynomial: PolyElement) -> PolyElement | None:
    """The simplest coefficient of the continuous symbols, or None if one of them is plainly never zero."""
    ring = polynomial.ring
    coefficients: dict[tuple[int, ...], PolyElement] = defaultdict(lambda: ring.zero)
    for powers, value in polynomial.items():
        continuous = tuple(0 if s.is_integer else power for s, power in zip(ring.symbols, powers, strict=True))
        coefficients[continuous] += ring({ring.monomial_ldiv(powers, continuous): value})
    if any(map(plainly_has_no_zero, coefficients.values())):
        return None
    return min(coefficients.values(), key=lambda part: (not part.is_linear, len(part)))


def plainly_has_no_zero(polynomial: PolyElement) -> bool:
    """Its terms have the sign of its constant, or have a common divisor that the constant lacks."""
    constant = polynomial.const()
    rest = (polynomial - constant).values()
    return bool(constant) and (all(value * constant > 0 for value in rest) or constant % math.gcd(*rest) != 0)
