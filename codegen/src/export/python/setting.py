"""The symbols of a file, and the functions that its terms stand for."""

from collections.abc import Sequence
from functools import cache

from .claims import Basis, Claims, Operator, Relation
from .classical import BUILT_IN
from .element import Element
from .elementary import is_natural
from .formula import Functions, Scope
from .ratio import Ratio
from .recurrent import Recurrent
from .signs import make_symbols


def all_functions(claims: Claims) -> Functions:
    families = {
        own.name: Recurrent(own.name, own.arguments, BUILT_IN, own.recurrence, own.initial, own.hints)
        for own in claims.families
    }
    return {**BUILT_IN, **families}


class Setting:
    def __init__(self, claims: Claims, functions: Functions, basis: Basis) -> None:
        self.claims, self.basis = claims, basis
        self.counters, symbols = make_symbols(len(basis.indices), [*claims.parameters, *basis.variables])
        self.free = Scope(symbols, functions)

    def scope(self, indices: Sequence[Ratio]) -> Scope:
        return self.free.bind(self.basis.indices, indices)


class Sides:
    """The two sides of the relations of one operator."""

    def __init__(self, setting: Setting, operator: Operator) -> None:
        self.setting, self.operator = setting, operator
        self.function = cache(self.member)

    def member(self, block: int | None, *index: Ratio) -> Element:
        """Of a block of the target, or for `None` of the source."""
        basis = self.operator.source if block is None else self.operator.target[block]
        if not all(is_natural(value - lowest) for value, lowest in zip(index, basis.lowest, strict=True)):
            return Element()
        free = self.setting.free
        scope = free.bind(basis.indices, index).bind(basis.variables, map(free.rational, basis.point))
        return scope.element(basis.expression)

    def difference(self, relation: Relation, indices: Sequence[Ratio]) -> Element:
        """Every coefficient must have a value, also that of a term which is left out."""
        scope = self.setting.scope(indices)
        source, target = (
            Element.sum(
                self.function(term.block if is_target else None, *map(scope.rational, term.at))
                * scope.rational(term.coefficient)
                for term in terms
            )
            for is_target, terms in [(False, relation.source), (True, relation.target)]
        )
        return source - target
