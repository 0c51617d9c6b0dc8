"""Polynomials that are defined by their coefficients."""

from collections.abc import Mapping, Sequence

from .cell import Cell
from .element import Element
from .elementary import is_natural
from .family import Family, Rule, vanishes
from .formula import Functions, Scope
from .outcome import Undecided
from .ratio import Ratio
from .signs import make_symbols


class Series(Family):
    """The sum of `coefficient * (x - centre)**k` over k from 0 to n, where n is the first argument and x the last.

    It is a polynomial in all arguments but n, so its rules hold at degenerate parameters too.
    """

    def __init__(
        self,
        name: str,
        arguments: Sequence[str],
        functions: Functions,
        centre: int,
        coefficient: str,
        rules: Mapping[str, Rule],
    ) -> None:
        super().__init__(name, arguments, functions)
        self.centre, self.coefficient, self.rules = centre, coefficient, rules
        self.proved: set[Rule] = set()

    def term(self, scope: Scope, k: Ratio) -> Element:
        inside = is_natural(k) and is_natural(scope.values[self.arguments[0]] - k)
        return scope.bind(["k"], [k]).element(self.coefficient) if inside else Element()

    def explicit(self, degree: int, rest: Sequence[Ratio]) -> Element:
        scope, step = self.scope([Ratio(degree), *rest]), rest[-1] - self.centre
        return Element.sum(self.term(scope, Ratio(k)) * step**k for k in range(degree + 1))

    def symbolic(self, arguments: tuple[Ratio, ...]) -> Element:
        if arguments[-1] == Ratio(self.centre):
            return self.term(self.scope(arguments), Ratio(0))
        return super().symbolic(arguments)

    def rule(self, generator: str) -> Rule | None:
        rule = self.rules.get(generator)
        if rule and rule not in self.proved:
            self.prove(rule)
            self.proved.add(rule)
        return rule

    def prove(self, rule: Rule) -> None:
        """Compares the coefficients of `(x - centre)**k`, for all n and k."""
        counters, symbols = make_symbols(2, self.arguments[1:])
        *parameters, step = symbols.values()

        def coefficient_of_image(indices: list[Ratio]) -> Element:
            n, k = indices
            scope, parts = self.scope([n, *parameters, step + self.centre]), []
            for word, factor in scope.operator(rule.operator).items():
                for monomial, number in factor.monomials().items():
                    power = monomial.factors.get(step.numerator(step.ring), 0)
                    weight, position = monomial / step**power * number, k - power
                    if f"D_{self.arguments[-1]}" in word:
                        weight, position = weight * (position + 1), position + 1
                    parts.append(self.term(scope.shifted(word), position) * weight)
            return Element.sum(parts)

        if not vanishes(Cell.box(["n", "k"], (rule.start, 0), [True, True]), counters, coefficient_of_image):
            raise Undecided(f"the rule `{rule.operator}` does not hold for {self.name}")
