"""Families of functions, and the normal form that their rules give."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

from .cell import Cell
from .element import Atom, Element
from .elementary import is_natural
from .formula import Functions, Scope, Word
from .outcome import Undecided, Undefined
from .ratio import Ratio
from .signs import Split, linear_parts

MAX_DEGREE = 400


@dataclass(frozen=True)
class Rule:
    """An operator that annihilates a family from the degree `start` on, and the term that it is solved for."""

    operator: str
    solved: Word
    start: int = 0


class Family:
    """A function of a degree and further arguments. It is zero at a negative degree."""

    def __init__(self, name: str, arguments: Sequence[str], functions: Functions) -> None:
        self.name, self.arguments, self.functions = name, arguments, functions
        self.shift = f"S_{arguments[0]}"
        self.known: dict[tuple[Ratio, ...], Element] = {}

    def explicit(self, degree: int, rest: Sequence[Ratio]) -> Element:
        """The member of a constant degree, by the definition."""
        raise NotImplementedError

    def symbolic(self, arguments: tuple[Ratio, ...]) -> Element:
        """The member of a degree that is neither constant nor negative."""
        return Element.of(Ratio(1), [(Member(self, arguments), 1)])

    def rule(self, generator: str) -> Rule | None:
        """The proved rule that removes the shift of one argument, or its derivative."""
        raise NotImplementedError

    def __call__(self, *arguments: Ratio) -> Element:
        if arguments not in self.known:
            degree = arguments[0].integer()
            if not is_natural(arguments[0]):
                return Element()
            if degree is not None and degree > MAX_DEGREE:
                raise Undecided(f"a constant degree is above {MAX_DEGREE}")
            self.known[arguments] = self.symbolic(arguments) if degree is None else self.explicit(degree, arguments[1:])
        return self.known[arguments]

    def scope(self, arguments: Sequence[Ratio]) -> Scope:
        return Scope({}, self.functions).bind(self.arguments, arguments)

    def solve(self, rule: Rule, scope: Scope) -> Element:
        """The term that a rule is solved for, by its other terms."""
        try:
            terms = scope.operator(rule.operator)
            scale = Element.of(Ratio(-1)) / Element.of(terms.pop(rule.solved))
        except Undefined:
            raise Undecided(f"a rule of {self.name} divides by zero") from None
        return Element.sum(self(*scope.shifted(word).values.values()) * c for word, c in terms.items()) * scale


@dataclass(frozen=True)
class Member(Atom):
    family: Family
    arguments: tuple[Ratio, ...]

    has_zeros = True

    def by_rule(self, rule: Rule) -> Element:
        """The member itself, or its derivative if the rule is solved for that."""
        scope = self.family.scope(self.arguments).shifted(rule.solved, -1)
        margin = scope.values[self.family.arguments[0]] - rule.start
        if linear_parts(margin)[1] < 0:
            raise Split(margin.numerator(margin.ring))
        return self.family.solve(rule, scope)

    def derivative(self, symbol: Ratio) -> Element:
        total = Element()
        for name, argument in zip(self.family.arguments, self.arguments, strict=True):
            if inner := argument.derivative(symbol):
                if (rule := self.family.rule(f"D_{name}")) is None:
                    raise Undecided(f"no rule for the derivative of {self.family.name} by {name} is proved")
                total += self.by_rule(rule) * inner
        return total

    @cached_property
    def offsets(self) -> tuple[int, ...]:
        """The whole part of each argument that a rule can shift."""
        pairs = zip(self.family.arguments, self.arguments, strict=True)
        return tuple(
            math.floor(linear_parts(value)[1]) if self.family.rule(f"S_{name}") else 0 for name, value in pairs
        )

    @cached_property
    def kin(self) -> tuple[Family | Ratio, ...]:
        """The same for all members that the rules connect."""
        return self.family, *(value - offset for value, offset in zip(self.arguments, self.offsets, strict=True))


def next_rewrite(members: Sequence[Member]) -> tuple[Member, Rule] | None:
    """Among kin, the parameters are brought down to the lowest one by one, and last the degrees."""
    for axis in reversed(range(1, len(members[0].arguments))):
        if rewrite := lowering(members, axis):
            # As in Horner's scheme, few members go down each step if those with equal parameters are merged first.
            level = [member for member in members if member.offsets[1:] == rewrite[0].offsets[1:]]
            return lowering(level, 0) or rewrite
    return lowering(members, 0)


def lowering(members: Sequence[Member], axis: int) -> tuple[Member, Rule] | None:
    """The member that is highest in one argument, if a rule lowers it without passing the lowest."""
    family = members[0].family
    ranked = sorted(members, key=lambda member: (member.offsets[axis], member.offsets))
    rule = family.rule(f"S_{family.arguments[axis]}")
    if rule and ranked[-1].offsets[axis] - ranked[0].offsets[axis] >= len(rule.solved):
        return ranked[-1], rule
    return None


def normal_form(element: Element) -> Element:
    """The same function, with no member that a rule can bring nearer to its kin."""
    while True:
        groups = defaultdict(list)
        for atom in element.atoms():
            if isinstance(atom, Member):
                groups[atom.kin].append(atom)
        reducible = [group for group in groups.values() if next_rewrite(group)]
        if not reducible:
            return element
        members = min(reducible, key=len)
        kin = members[0].kin
        while members and (rewrite := next_rewrite(members)):
            member, rule = rewrite
            element = element.replace(member, member.by_rule(rule))
            members = [atom for atom in element.atoms() if isinstance(atom, Member) and atom.kin == kin]


def vanishes(cell: Cell, counters: Sequence[Ratio], claim: Callable[[list[Ratio]], Element]) -> bool:
    """Whether a function of the indices reduces to zero on the whole cell."""
    return not any(rest for _, rest in cell.cases(counters, lambda indices: normal_form(claim(indices))))
