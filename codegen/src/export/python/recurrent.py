"""Families that are defined by a recurrence and initial values."""

from collections.abc import Mapping, Sequence
from functools import cached_property

from .cell import Cell
from .element import Element
from .family import Family, Rule, vanishes
from .formula import Functions
from .outcome import Undecided, Unproved
from .ratio import Ratio
from .signs import Split, is_nonzero, make_symbols

MAX_START = 32


class Recurrent(Family):
    """The solution of a recurrence in the first argument.

    Each hint claims that a generator, such as `D_x` or `S_a`, acts like an operator in the shift of the degree. It is
    used only once it is proved.
    """

    def __init__(
        self,
        name: str,
        arguments: Sequence[str],
        functions: Functions,
        recurrence: str,
        initial: Sequence[str],
        hints: Mapping[str, str],
    ) -> None:
        super().__init__(name, arguments, functions)
        self.operator, self.initial, self.hints = recurrence, initial, dict(hints)
        self.rules: dict[str, Rule] = {}

    @cached_property
    def recurrence(self) -> Rule:
        _, symbols = make_symbols(0, self.arguments)
        words = {(self.shift,) * count for count in range(len(self.initial) + 1)}
        terms = self.scope(list(symbols.values())).operator(self.operator)
        if not terms.keys() <= words or max(words) not in terms:
            raise Undecided(f"the recurrence of {self.name} does not match its initial values")
        return Rule(self.operator, max(words))

    def explicit(self, degree: int, rest: Sequence[Ratio]) -> Element:
        if degree < len(self.initial):
            return self.scope([Ratio(degree), *rest]).element(self.initial[degree])
        # Upwards, so that the recursion finds each lower member known.
        for lower in range(degree):
            self(Ratio(lower), *rest)
        return self.solve(self.recurrence, self.scope([Ratio(degree - len(self.initial)), *rest]))

    def symbolic(self, arguments: tuple[Ratio, ...]) -> Element:
        """Rules are proved for generic arguments. They carry over to those at which all members have a value."""
        degree, *rest = arguments
        for lower in range(len(self.initial)):
            self(Ratio(lower), *rest)
        any_degree = Ratio.of(degree.ring.gens[-1])
        try:
            is_defined = is_nonzero(self.scope([any_degree, *rest]).operator(self.operator)[self.recurrence.solved])
        except Split:
            is_defined = False
        if not is_defined:
            raise Undecided(f"the recurrence of {self.name} may divide by zero")
        return super().symbolic(arguments)

    def rule(self, generator: str) -> Rule | None:
        if generator == self.shift:
            return self.recurrence
        # While a hint is on trial it is in neither table, so its proof cannot use it.
        if hint := self.hints.pop(generator, None):
            rules = (Rule(f"{generator} - ({hint})", (generator,), start) for start in range(MAX_START))
            if proved := next(filter(self.follows_by_induction, rules), None):
                self.rules[generator] = proved
        return self.rules.get(generator)

    def follows_by_induction(self, rule: Rule) -> bool:
        """The true image and the claimed one start alike, and satisfy the same recurrence."""
        counters, symbols = make_symbols(1, self.arguments[1:])
        rest, (generator,) = list(symbols.values()), rule.solved
        variable = symbols[generator[2:]] if generator.startswith("D_") else None
        moved = list(self.scope([Ratio(0), *rest]).shifted(rule.solved).values.values())[1:]

        def claimed(n: Ratio) -> Element:
            return self.solve(rule, self.scope([n, *rest]))

        def base_case(indices: list[Ratio]) -> Element:
            image = self(*indices, *moved)
            return (image.derivative(variable) if variable else image) - claimed(*indices)

        def step(indices: list[Ratio]) -> Element:
            (n,), parts = indices, []
            for word, coefficient in self.scope([n, *moved]).operator(self.operator).items():
                parts.append(claimed(n + len(word)) * coefficient)
                if variable:
                    parts.append(self(n + len(word), *rest) * coefficient.derivative(variable))
            return Element.sum(parts)

        degrees = Cell.box(self.arguments[:1], (rule.start,), [True])
        try:
            first = (degrees.point((count,)) for count in range(len(self.initial)))
            return all(vanishes(cell, counters, base_case) for cell in first) and vanishes(degrees, counters, step)
        except Unproved:
            return False
