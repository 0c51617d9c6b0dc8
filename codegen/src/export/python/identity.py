"""Whether the two sides of a relation are equal."""

import itertools
from collections.abc import Callable, Iterable, Sequence

from .cell import Cell, Point
from .claims import Relation
from .coordinates import in_own_coordinates
from .element import Element
from .family import normal_form
from .outcome import Refuted, Undecided, Unproved
from .ratio import Ratio
from .setting import Sides
from .signs import is_nonzero

# How far from the corner of a failed case a counterexample is sought, with one, two and more variables.
SEARCH_REACH = (40, 12, 6)
SEARCH_TRIALS = 3


def expand_at(sides: Sides, relation: Relation, points: Iterable[Cell]) -> None:
    """Multiplies out at single indices. This can refute a relation, but not prove it."""
    for point in points:
        for _, difference in point.cases(sides.setting.counters, lambda indices: sides.difference(relation, indices)):
            # Several unlike terms might cancel by a law that this script does not know.
            if len(difference.terms) == 1:
                raise Refuted(f"{point}: the two sides differ")


def expand_lowest(sides: Sides, relation: Relation, count: int) -> None:
    cell = relation.cell(sides.setting.basis)
    expand_at(sides, relation, (cell.point(counts) for _, counts in zip(range(count), cell.counts(), strict=False)))


def prove_identity(sides: Sides, relation: Relation) -> None:
    def difference(indices: list[Ratio]) -> Element:
        return sides.difference(relation, indices)

    counters = sides.setting.counters
    for cell, rest in relation.cell(sides.setting.basis).cases(counters, lambda at: reduced(difference(at))):
        if rest:
            expand_at(sides, relation, suspects(cell, rest, len(sides.setting.basis.variables)))
            if not any(follows_along(axis, cell, counters, difference) for axis in range(len(cell.edges))):
                raise Undecided(f"{cell}: the difference of the two sides does not reduce to zero")


def reduced(element: Element) -> Element:
    return normal_form(in_own_coordinates(element))


def follows_along(axis: int, cell: Cell, counters: Sequence[Ratio], claim: Callable[[list[Ratio]], Element]) -> bool:
    """By induction along one edge: the claim starts at zero, and each value is a finite multiple of the one before."""
    edge, marker = cell.edges[axis], Ratio.of(counters[0].ring.gens[-1])

    def is_multiple(indices: list[Ratio]) -> bool:
        # The marker keeps the two values apart while they are reduced to the same members.
        both = reduced(claim([at + step for at, step in zip(indices, edge, strict=True)]) + claim(indices) * marker)
        this = Element((monomial, coefficient.derivative(marker)) for monomial, coefficient in both.terms.items())
        following = both - this * marker
        for monomial in following.terms.keys() & this.terms.keys():
            inverse = (this.terms[monomial] * following.terms[monomial] ** -1).factored()
            return not this - following * inverse and is_nonzero(inverse)
        return not following

    try:
        start = cell.with_edge(axis, (0,) * len(edge)).cases(counters, lambda indices: reduced(claim(indices)))
        return not any(rest for _, rest in start) and all(holds for _, holds in cell.cases(counters, is_multiple))
    except Unproved:
        return False


def suspects(cell: Cell, rest: Element, variables: int) -> Iterable[Cell]:
    """The first indices at which the rest of a failed proof hints at a counterexample."""
    reach = SEARCH_REACH[min(max(variables, 1), len(SEARCH_REACH)) - 1]
    near = itertools.takewhile(lambda counts: sum(counts) <= reach, cell.counts())
    return itertools.islice((cell.point(counts) for counts in near if survives(rest, counts)), SEARCH_TRIALS)


def survives(rest: Element, counts: Point) -> bool:
    """Whether a coefficient stays non-zero at these values of the counters."""
    return any(
        all(factor.subs(list(zip(factor.ring.gens, counts, strict=False))) for factor in coefficient.factors)
        for coefficient in rest.terms.values()
    )
