"""Rational functions, kept as products so that no greatest common divisor is ever needed."""

import math
from collections import defaultdict
from collections.abc import Iterable
from fractions import Fraction
from functools import cache

from sympy.polys.rings import PolyElement, PolyRing


class Ratio:
    """A number times powers of primitive polynomials with positive leading coefficients.

    Zero has one form only, so the test for it is exact. Other values compare reliably once they are `factored`.
    """

    def __init__(self, unit: Fraction | int, factors: dict[PolyElement, int] | None = None) -> None:
        self.unit = Fraction(unit)
        self.factors = {factor: power for factor, power in factors.items() if power} if factors and unit else {}

    @staticmethod
    def of(polynomial: PolyElement) -> "Ratio":
        if polynomial.is_ground:
            return Ratio(int(polynomial.LC))
        content = math.gcd(*polynomial.values()) * (1 if polynomial.LC > 0 else -1)
        return Ratio(content, {polynomial.new({key: value // content for key, value in polynomial.items()}): 1})

    @staticmethod
    def product(parts: Iterable["Ratio"]) -> "Ratio":
        return math.prod(parts, start=Ratio(1))

    @staticmethod
    def sum(parts: Iterable["Ratio"]) -> "Ratio":
        """Takes out the common factors, and multiplies out the rest. The terms' own linear factors often divide that.

        Cancelling them keeps the polynomials of a proof about ten times smaller.
        """
        terms = [term for term in parts if term]
        if len(terms) == 1:
            return terms[0]
        common = {factor: min(t.factors.get(factor, 0) for t in terms) for term in terms for factor in term.factors}
        if not common:
            return Ratio(sum(term.unit for term in terms))
        shared = Ratio(Fraction(1, math.lcm(*(term.unit.denominator for term in terms))), common)
        ring = next(iter(common)).ring
        rest = sum(((term / shared).numerator(ring) for term in terms), ring.zero)
        for factor in common:
            while factor.is_linear and not rest.is_linear and (quotient := exact_quotient(rest, factor)) is not None:
                rest, shared = quotient, shared * Ratio(1, {factor: 1})
        return shared * Ratio.of(rest)

    @property
    def ring(self) -> PolyRing:
        """A constant has none."""
        return next(iter(self.factors)).ring

    def __bool__(self) -> bool:
        return bool(self.unit)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Ratio) and self.unit == other.unit and self.factors == other.factors

    def __hash__(self) -> int:
        return hash((self.unit, frozenset(self.factors.items())))

    def __neg__(self) -> "Ratio":
        return Ratio(-self.unit, self.factors)

    def __add__(self, other: "Ratio | Fraction | int") -> "Ratio":
        return Ratio.sum([self, other if isinstance(other, Ratio) else Ratio(other)])

    def __sub__(self, other: "Ratio | Fraction | int") -> "Ratio":
        return self + -other

    def __mul__(self, other: "Ratio | Fraction | int") -> "Ratio":
        if not isinstance(other, Ratio):
            return Ratio(self.unit * other, self.factors)
        merged = {factor: self.factors.get(factor, 0) + power for factor, power in other.factors.items()}
        return Ratio(self.unit * other.unit, self.factors | merged)

    def __truediv__(self, other: "Ratio") -> "Ratio":
        return self * other**-1

    def __pow__(self, exponent: int) -> "Ratio":
        return Ratio(self.unit**exponent, {factor: power * exponent for factor, power in self.factors.items()})

    def integer(self) -> int | None:
        """The value, if it is a constant integer."""
        return None if self.factors or self.unit.denominator != 1 else self.unit.numerator

    def numerator(self, ring: PolyRing) -> PolyElement:
        above = [factor for factor, power in self.factors.items() for _ in range(power)]
        return math.prod(sorted(above, key=len, reverse=True), start=ring(self.unit.numerator))

    def factored(self) -> "Ratio":
        return Ratio.product(irreducible(factor) ** power for factor, power in self.factors.items()) * self.unit

    def monomials(self) -> dict["Ratio", Fraction]:
        """The coefficient of each monomial of the numerator. The denominator stays with the monomials."""
        if not self.factors:
            return {Ratio(1): self.unit} if self else {}
        ring = self.ring
        below = Ratio(1, {factor: power for factor, power in self.factors.items() if power < 0})
        return {
            below * Ratio(1, dict(zip(ring.gens, powers, strict=True))): Fraction(int(value), self.unit.denominator)
            for powers, value in self.numerator(ring).items()
        }

    def derivative(self, symbol: "Ratio") -> "Ratio":
        (x,) = symbol.factors
        return self * Ratio.sum(Ratio.of(f.diff(x)) * Ratio(power, {f: -1}) for f, power in self.factors.items())

    def substitute(self, symbol: "Ratio", value: "Ratio") -> "Ratio":
        (x,) = symbol.factors

        def image(factor: PolyElement) -> Ratio:
            return Ratio.sum(Ratio.of(factor.coeff_wrt(x, k)) * value**k for k in range(factor.degree(x) + 1))

        return Ratio.product(image(factor) ** power for factor, power in self.factors.items()) * self.unit


def exact_quotient(polynomial: PolyElement, linear: PolyElement) -> PolyElement | None:
    """By Horner's scheme in the divisor's leading symbol. SymPy's own division takes quadratic time."""
    ring, axis = linear.ring, linear.LM.index(1)
    slope, tail = linear.LC, linear - linear.leading_term()
    rows: dict[int, PolyElement] = defaultdict(lambda: ring.zero)
    for powers, value in polynomial.items():
        rows[powers[axis]][(*powers[:axis], 0, *powers[axis + 1 :])] = value
    quotient, carry = {}, ring.zero
    for degree in range(max(rows), 0, -1):
        row = rows[degree] - carry
        if any(value % slope for value in row.values()):
            return None
        row = row.quo_ground(slope)
        quotient.update({(*powers[:axis], degree - 1, *powers[axis + 1 :]): value for powers, value in row.items()})
        carry = row * tail
    return polynomial.new(quotient) if rows[0] == carry else None


@cache
def irreducible(polynomial: PolyElement) -> Ratio:
    if polynomial.is_linear:
        return Ratio.of(polynomial)
    content, factors = polynomial.factor_list()
    return Ratio.product(Ratio.of(factor) ** power for factor, power in factors) * int(content)
