"""Sums of products of special functions, with rational coefficients."""

from collections import defaultdict
from collections.abc import Iterable
from fractions import Fraction

from .outcome import Undecided, Undefined
from .ratio import Ratio
from .signs import is_nonzero


class Atom:
    """A function that is not rational. Atoms count as independent, which can lose a proof but never forge one."""

    has_zeros = False

    def derivative(self, symbol: Ratio) -> "Element":
        raise NotImplementedError

    def reduce(self, exponent: Fraction) -> tuple[Ratio, Fraction]:
        """A rational factor of this power of the atom, and the exponent that remains."""
        return Ratio(1), exponent


Monomial = frozenset[tuple[Atom, Fraction]]


class Element:
    def __init__(self, terms: Iterable[tuple[Monomial, Ratio]] = ()) -> None:
        groups = defaultdict(list)
        for monomial, coefficient in terms:
            groups[monomial].append(coefficient)
        self.terms = {monomial: total for monomial, group in groups.items() if (total := Ratio.sum(group))}

    @staticmethod
    def of(coefficient: Ratio, powers: Iterable[tuple[Atom, Fraction | int]] = ()) -> "Element":
        return Element([normal_term(coefficient, powers)])

    @staticmethod
    def sum(parts: Iterable["Element"]) -> "Element":
        return Element(term for part in parts for term in part.terms.items())

    def __bool__(self) -> bool:
        return bool(self.terms)

    def __neg__(self) -> "Element":
        return self * Ratio(-1)

    def __add__(self, other: "Element") -> "Element":
        return Element.sum([self, other])

    def __sub__(self, other: "Element") -> "Element":
        return self + -other

    def __mul__(self, other: "Element | Ratio") -> "Element":
        if isinstance(other, Ratio):
            return Element((monomial, coefficient * other) for monomial, coefficient in self.terms.items())
        return Element(normal_term(c * d, [*m, *n]) for m, c in self.terms.items() for n, d in other.terms.items())

    def __truediv__(self, other: "Element") -> "Element":
        monomial, coefficient = other.divisor()
        return self * Element.of(coefficient**-1, [(atom, -exponent) for atom, exponent in monomial])

    def divisor(self) -> tuple[Monomial, Ratio]:
        """The only term, which is shown to vanish at no index."""
        if len(self.terms) > 1 or any(atom.has_zeros for atom in self.atoms()):
            raise Undecided("a divisor is a special function, or a sum of unlike terms")
        for monomial, coefficient in self.terms.items():
            if is_nonzero(coefficient):
                return monomial, coefficient
        raise Undefined("a formula divides by zero")

    def atoms(self) -> list[Atom]:
        return list(dict.fromkeys(atom for monomial in self.terms for atom, _ in monomial))

    def rational(self) -> Ratio:
        if self.atoms():
            raise Undecided("a coefficient, an argument or an exponent is not a rational function")
        return self.terms.get(frozenset(), Ratio(0))

    def derivative(self, symbol: Ratio) -> "Element":
        parts = [Element((monomial, c.derivative(symbol)) for monomial, c in self.terms.items())]
        for monomial, coefficient in self.terms.items():
            for atom, exponent in monomial:
                parts.append(Element.of(coefficient * exponent, [*monomial, (atom, -1)]) * atom.derivative(symbol))
        return Element.sum(parts)

    def replace(self, atom: Atom, value: "Element") -> "Element":
        """Replaces one factor `atom` in each term that has one."""
        holding = {monomial for monomial in self.terms if atom in dict(monomial)}
        kept = Element(term for term in self.terms.items() if term[0] not in holding)
        return kept + Element(normal_term(self.terms[m], [*m, (atom, -1)]) for m in holding) * value


def normal_term(coefficient: Ratio, powers: Iterable[tuple[Atom, Fraction | int]]) -> tuple[Monomial, Ratio]:
    exponents: dict[Atom, Fraction] = defaultdict(Fraction)
    for atom, exponent in powers:
        exponents[atom] += exponent
    for atom, exponent in exponents.items():
        factor, exponents[atom] = atom.reduce(exponent)
        coefficient *= factor
    return frozenset(power for power in exponents.items() if power[1]), coefficient
