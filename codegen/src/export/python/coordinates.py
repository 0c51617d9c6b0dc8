"""A change of variables that makes proofs on simplices several times quicker.

An argument such as `2*y/(1-x) - 1` would spread both variables over all coefficients, so it becomes a variable itself.
"""

from .element import Atom, Element
from .family import Member
from .ratio import Ratio
from .signs import is_nonzero


def in_own_coordinates(element: Element) -> Element:
    """An element whose normal form is zero only if the given one is zero."""
    while change := next_change(element):
        element = changed(element, *change)
    return element


def next_change(element: Element) -> tuple[Ratio, Ratio] | None:
    """A variable that only one argument holds, and linearly, with the value that turns the argument into it."""
    members = [atom for atom in element.atoms() if isinstance(atom, Member)]
    arguments = dict.fromkeys(argument for member in members for argument in member.arguments)
    for argument in arguments:
        if min(argument.factors.values(), default=0) >= 0:
            continue
        for symbol, generator in zip(argument.ring.symbols, argument.ring.gens, strict=True):
            variable = Ratio.of(generator)
            if symbol.is_integer or any(other.derivative(variable) for other in arguments if other != argument):
                continue
            slope = argument.derivative(variable)
            if not slope.derivative(variable) and is_nonzero(slope):
                return variable, (variable + slope * variable - argument) / slope
    return None


def changed(element: Element, variable: Ratio, value: Ratio) -> Element:
    """Atoms other than members stay. They only label parts of the sum, each of which must vanish by itself."""

    def moved(atom: Atom) -> Atom:
        if not isinstance(atom, Member):
            return atom
        return Member(atom.family, tuple(own.substitute(variable, value).factored() for own in atom.arguments))

    return Element(
        (frozenset((moved(atom), power) for atom, power in monomial), coefficient.substitute(variable, value))
        for monomial, coefficient in element.terms.items()
    )
