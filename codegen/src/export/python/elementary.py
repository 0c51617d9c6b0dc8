"""Powers, exponentials and factorials."""

import math
from dataclasses import dataclass
from fractions import Fraction

import sympy

from .element import Atom, Element
from .outcome import Undecided, Undefined
from .ratio import Ratio
from .signs import is_discrete, is_integer, is_nonnegative, is_nonzero, is_regular, linear_parts

MAX_FACTORS = 2000
ONE = Element.of(Ratio(1))


@dataclass(frozen=True)
class Power(Atom):
    """The principal value of `base ** exponent`. The exponent is 1 or a symbol."""

    base: Ratio
    exponent: Ratio

    def derivative(self, symbol: Ratio) -> Element:
        if self.exponent == symbol:
            raise Undecided("an exponent holds a variable")
        return Element.of(self.exponent * self.base.derivative(symbol) / self.base, [(self, 1)])

    def reduce(self, exponent: Fraction) -> tuple[Ratio, Fraction]:
        if self.exponent == Ratio(1):
            return self.base ** math.floor(exponent), exponent % 1
        is_sign = self.base == Ratio(-1) and is_discrete(self.exponent)
        return Ratio(1), exponent % 2 if is_sign else exponent


@dataclass(frozen=True)
class Exponential(Atom):
    argument: Ratio

    def derivative(self, symbol: Ratio) -> Element:
        return Element.of(self.argument.derivative(symbol), [(self, 1)])


@dataclass(frozen=True)
class Gamma(Atom):
    argument: Ratio

    def derivative(self, symbol: Ratio) -> Element:
        if self.argument.derivative(symbol):
            raise Undecided("a factorial holds a variable")
        return Element()


def checked_count(count: int) -> int:
    if abs(count) > MAX_FACTORS:
        raise Undecided(f"a product has more than {MAX_FACTORS} factors")
    return count


def exponential(argument: Ratio) -> Element:
    return Element.of(Ratio(1), [(Exponential(part), times) for part, times in argument.factored().monomials().items()])


def raised(base: Element, exponent: Ratio) -> Element:
    if (count := exponent.integer()) is not None:
        product = math.prod([base] * abs(checked_count(count)), start=ONE)
        return product if count >= 0 else ONE / product
    if not base.atoms():
        return rational_power(base.rational(), exponent)
    monomial, coefficient = base.divisor()
    if not is_integer(exponent):
        raise Undecided("a root of a function that is not rational depends on a branch")
    product = rational_power(coefficient, exponent)
    for atom, times in monomial:
        if isinstance(atom, Power):
            product *= rational_power(atom.base, atom.exponent * exponent * times)
        elif isinstance(atom, Exponential):
            product *= exponential(atom.argument * exponent * times)
        else:
            raise Undecided("a factorial has an exponent that is not constant")
    return product


def rational_power(base: Ratio, exponent: Ratio) -> Element:
    """Only whole powers are distributed over the factors of the base, so no branch is assumed."""
    slopes, constant = linear_parts(exponent)
    checked_count(math.floor(constant))
    if not is_nonzero(base):
        return power_of_zero(exponent)
    base = base.factored()
    powers = [(Power(base, Ratio(1)), constant)]
    for symbol, slope in slopes.items():
        parts = prime_parts(base) if is_integer(symbol * slope) else [(base, 1)]
        powers += [(Power(part, symbol), slope * times) for part, times in parts if part != Ratio(1)]
    return Element.of(Ratio(1), powers)


def prime_parts(value: Ratio) -> list[tuple[Ratio, int]]:
    numbers = sympy.factorrat(sympy.Rational(value.unit.numerator, value.unit.denominator), limit=1000)
    polynomials = [(Ratio(1, {factor: 1}), times) for factor, times in value.factors.items()]
    return polynomials + [(Ratio(int(number)), int(times)) for number, times in numbers.items()]


def power_of_zero(exponent: Ratio) -> Element:
    if not is_discrete(exponent):
        raise Undecided("a power of zero depends on a parameter")
    if not is_nonnegative(exponent):
        raise Undefined("a formula divides by zero")
    return Element() if is_nonzero(exponent) else ONE


def alternating(exponent: Ratio) -> Element:
    return rational_power(Ratio(-1), exponent)


def rising(start: Ratio, count: int) -> Element:
    """`start (start+1) ... (start+count-1)`, and `1 / ((start-1) ... (start+count))` for a negative count."""
    product = Element.of(Ratio.product(start + k for k in range(min(checked_count(count), 0), max(count, 0))))
    return product if count >= 0 else ONE / product


def gamma(argument: Ratio) -> Element:
    if not is_regular(argument):
        raise Undefined("a factorial sits on a pole")
    # With its constant in (0, 1], the argument of the atom is regular too.
    steps = math.ceil(linear_parts(argument)[1]) - 1
    start = (argument - steps).factored()
    return rising(start, steps) * Element.of(Ratio(1), [] if start == Ratio(1) else [(Gamma(start), 1)])


def factorial(n: Ratio) -> Element:
    return gamma(n + 1)


def pochhammer(start: Ratio, count: Ratio) -> Element:
    if (constant := count.integer()) is not None:
        return rising(start, constant)
    end = start + count
    regular = is_regular(start), is_regular(end)
    if all(regular):
        return gamma(end) / gamma(start)
    if not (is_integer(start) and is_integer(count)):
        raise Undecided("a product meets a pole at some indices only")
    if not any(regular):
        return alternating(count) * factorial(-start) / factorial(-end)
    if regular[0]:
        raise Undefined("a formula divides by zero")
    return Element()


def is_natural(count: Ratio) -> bool:
    """For a degree or a like count. False means that it is a negative integer throughout."""
    if not is_integer(count):
        raise Undecided("a degree, or the bottom of a binomial, is not an integer at every index")
    return is_nonnegative(count)


def binomial(top: Ratio, bottom: Ratio) -> Element:
    return pochhammer(top - bottom + 1, bottom) / factorial(bottom) if is_natural(bottom) else Element()
