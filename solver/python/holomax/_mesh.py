"""A mesh from arrays."""

from collections.abc import Mapping

from numpy.typing import ArrayLike

from _holomax import native

from . import _arrays
from ._errors import InputError


class Mesh:
    """Flat tetrahedra with their groups. Curved ones come from a file, whose path a `Case` takes in place of this.

    `nodes` has the shape (n, 3), and `tetrahedra` has four nodes in each row, counted from 0 and in any order. Elements
    that touch must share their nodes. `regions` names elements, by their indices or by a boolean for each. `surfaces`
    names faces, by rows of three nodes. The arrays are copied, and the `Case` checks that they make a mesh.
    """

    def __init__(
        self,
        nodes: ArrayLike,
        tetrahedra: ArrayLike,
        *,
        regions: Mapping[str, ArrayLike] | None = None,
        surfaces: Mapping[str, ArrayLike] | None = None,
    ) -> None:
        nodes, tetrahedra = _arrays.points("nodes", nodes), _arrays.indices("tetrahedra", tetrahedra, 4)
        if nodes.ndim != 2:
            raise InputError(f"`nodes` must have a row for each node, and has the shape {nodes.shape}")
        self._native = native.Mesh(
            nodes,
            tetrahedra,
            [(name, _arrays.selection(at, own, len(tetrahedra))) for name, at, own in _groups("regions", regions)],
            [(name, _arrays.indices(at, own, 3)) for name, at, own in _groups("surfaces", surfaces)],
        )
        self._sizes = len(nodes), len(tetrahedra)

    def __repr__(self) -> str:
        return "<Mesh of {} nodes and {} tetrahedra>".format(*self._sizes)


def _groups(kind: str, groups: Mapping[str, ArrayLike] | None) -> list[tuple[str, str, ArrayLike]]:
    """The name of each, its place for a message, and its members."""
    # A number in a case means the place of a group, so it cannot also be its name.
    if groups is not None and not (isinstance(groups, Mapping) and all(isinstance(name, str) for name in groups)):
        raise InputError(f"`{kind}` must be a dictionary whose keys are names, and not numbers")
    return [(name, f"{kind}[{name!r}]", members) for name, members in (groups or {}).items()]
