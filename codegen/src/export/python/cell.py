"""Sets of indices, and their division into cases."""

import itertools
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

from sympy.polys.rings import PolyElement

from .outcome import Undecided, Unproved
from .ratio import Ratio
from .signs import Split

MAX_CUTS = 5000

Point = tuple[int, ...]
Result = TypeVar("Result")


def add_points(first: Point, second: Point) -> Point:
    return tuple(a + b for a, b in zip(first, second, strict=True))


@dataclass(frozen=True)
class Cell:
    """The points `corner + sum(counter * edge)`, with one edge for each counter. An edge may be zero."""

    names: Sequence[str]
    corner: Point
    edges: tuple[Point, ...]

    @staticmethod
    def box(names: Sequence[str], corner: Point, grows: Sequence[bool]) -> "Cell":
        axes = range(len(names))
        return Cell(names, corner, tuple(tuple(int(grows[a] and a == b) for b in axes) for a in axes))

    def __str__(self) -> str:
        corner = ", ".join(f"{name} = {value}" for name, value in zip(self.names, self.corner, strict=True))
        return f"at {corner or 'its only index'}" + ("" if self.is_point() else " and beyond")

    def is_point(self) -> bool:
        return not any(map(any, self.edges))

    def indices(self, counters: Sequence[Ratio]) -> list[Ratio]:
        return [
            Ratio.sum(counter * edge[axis] for counter, edge in zip(counters, self.edges, strict=True)) + start
            for axis, start in enumerate(self.corner)
        ]

    def counts(self) -> Iterator[Point]:
        """The values of the counters, by rising sum."""
        for total in range(1) if self.is_point() else itertools.count():
            ranges = [range(total + 1 if any(edge) else 1) for edge in self.edges]
            yield from (counts for counts in itertools.product(*ranges) if sum(counts) == total)

    def point(self, counts: Point) -> "Cell":
        corner = tuple(int(index.unit) for index in self.indices([Ratio(count) for count in counts]))
        return Cell.box(self.names, corner, [False] * len(corner))

    def halves(self, polynomial: PolyElement, turn: int) -> list["Cell"]:
        """Two cells that partition this one, and bring the polynomial nearer to having one sign on each."""
        used = [axis for axis, degree in enumerate(polynomial.degrees()) if degree]
        slopes = {axis: polynomial.coeff(polynomial.ring.gens[axis]) for axis in used}
        up, down = max(used, key=slopes.__getitem__), min(used, key=slopes.__getitem__)
        if polynomial.is_linear and slopes[up] > 0 > slopes[down]:
            # One counter is at least the other, or it is less. As in Euclid's algorithm, the slopes shrink.
            diagonal = add_points(self.edges[up], self.edges[down])
            return [self.with_edge(down, diagonal), self.advanced(down).with_edge(up, diagonal)]
        axis = used[0 if polynomial.is_linear else turn % len(used)]
        return [self.with_edge(axis, (0,) * len(self.corner)), self.advanced(axis)]

    def with_edge(self, axis: int, edge: Point) -> "Cell":
        return replace(self, edges=(*self.edges[:axis], edge, *self.edges[axis + 1 :]))

    def advanced(self, axis: int) -> "Cell":
        return replace(self, corner=add_points(self.corner, self.edges[axis]))

    def cases(
        self, counters: Sequence[Ratio], work: Callable[[list[Ratio]], Result]
    ) -> Iterator[tuple["Cell", Result]]:
        """Partitions the cell until `work`, which gets the indices, has a result on each part."""
        pending, cuts = deque([(self, 0)]), 0
        while pending:
            cell, depth = pending.popleft()
            try:
                result = work(cell.indices(counters))
            except Split as split:
                cuts += 1
                if cuts > MAX_CUTS:
                    raise Undecided(f"{self}: there are more than {MAX_CUTS} cases") from None
                pending.extend((half, depth + 1) for half in cell.halves(split.polynomial, depth))
            except Unproved as failure:
                raise type(failure)(f"{cell}: {failure}") from None
            else:
                yield cell, result
