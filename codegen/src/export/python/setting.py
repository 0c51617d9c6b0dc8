"""The symbols of a file, and the functions that its terms stand for."""

from collections.abc import Sequence
from functools import cache

from .claims import Basis, Claims, Operator, Relation
from .classical import BUILT_IN
from .element import Element
from .elementary import is_natural
from .formula import Scope
from .ratio import Ratio
from .recurrent import Recurrent
from .signs import make_symbols


class Setting:
    def __init__(self, claims: Claims) -> None:
        self.claims, self.basis = claims, claims.basis
        self.counters, symbols = make_symbols(len(self.basis.indices), [*claims.parameters, *self.basis.variables])
        families = {
            own.name: Recurrent(own.name, own.arguments, BUILT_IN, own.recurrence, own.initial, own.hints)
            for own in claims.families
        }
        self.free = Scope(symbols, {**BUILT_IN, **families})

    def scope(self, indices: Sequence[Ratio]) -> Scope:
        return self.free.bind(self.basis.indices, indices)


class Sides:
    """The two sides of the relations of one operator."""

    def __init__(self, setting: Setting, operator: Operator) -> None:
        self.setting, self.operator = setting, operator
        self.source, self.target = cache(self.source_function), cache(self.target_function)

    def member(self, basis: Basis, index: Sequence[Ratio], point: Sequence[str]) -> Element:
        if not all(is_natural(value - lowest) for value, lowest in zip(index, basis.lowest, strict=True)):
            return Element()
        free = self.setting.free
        scope = free.bind(basis.indices, index).bind(basis.variables, map(free.rational, point))
        return scope.element(basis.expression)

    def source_function(self, *index: Ratio) -> Element:
        free, parts = self.setting.free, []
        member = self.member(self.setting.basis, index, self.operator.point)
        for word, coefficient in free.operator(self.operator.apply).items():
            image = member
            for derivative in word:
                image = image.derivative(free.values[derivative.removeprefix("D_")])
            parts.append(image * coefficient)
        return Element.sum(parts)

    def target_function(self, *index: Ratio) -> Element:
        return self.member(self.operator.target, index, self.operator.arguments)

    def difference(self, relation: Relation, indices: Sequence[Ratio]) -> Element:
        """Every coefficient must have a value, also that of a term which is left out."""
        scope = self.setting.scope(indices)
        source, target = (
            Element.sum(function(*map(scope.rational, term.at)) * scope.rational(term.coefficient) for term in terms)
            for function, terms in [(self.source, relation.source), (self.target, relation.target)]
        )
        return source - target
