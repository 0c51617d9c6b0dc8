"""What a file of relations states. Formulas are text."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from .cell import Cell, Point


@dataclass(frozen=True)
class Definition:
    """A family of the file's own. Its recurrence and initial values define it, and no hint is taken on trust."""

    name: str
    arguments: Sequence[str]
    recurrence: str
    initial: Sequence[str]
    hints: Mapping[str, str]


@dataclass(frozen=True)
class Basis:
    """One function for each index from `lowest` on. A term with any other index is left out."""

    indices: Sequence[str]
    lowest: Point
    variables: Sequence[str]
    expression: str
    # The value of each variable, in those of the source.
    point: Sequence[str]


@dataclass(frozen=True)
class Range:
    """The values of one index: `start` alone, or all from there on."""

    start: int
    fixed: bool

    def __contains__(self, value: int) -> bool:
        return value == self.start if self.fixed else value >= self.start


@dataclass(frozen=True)
class Term:
    at: Sequence[str]
    coefficient: str
    # That of the target.
    block: int = 0


@dataclass(frozen=True)
class Relation:
    """At each valid index, the source terms have the same sum as the target terms. It is solved for the first."""

    name: str
    valid: Sequence[Range]
    source: Sequence[Term]
    target: Sequence[Term]

    def covers(self, index: Point) -> bool:
        return all(value in values for value, values in zip(index, self.valid, strict=True))

    def cell(self, basis: Basis) -> Cell:
        return Cell.box(basis.indices, tuple(r.start for r in self.valid), [not r.fixed for r in self.valid])


@dataclass(frozen=True)
class Operator:
    """The source is the image of one block of the basis. A vector is one scalar, with a variable for each component."""

    name: str
    source: Basis
    # The slopes of the linear forms whose largest is the degree of a function.
    degree_slopes: Sequence[Point]
    # Whether a space holds the functions of lower degree too.
    hierarchical: bool
    target: Sequence[Basis]
    relations: Sequence[Relation]


@dataclass(frozen=True)
class Claims:
    # For each parameter, the bound that it stays above, if there is one.
    parameters: Mapping[str, str | None]
    families: Sequence[Definition]
    operators: Sequence[Operator]
