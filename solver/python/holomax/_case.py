"""What a study works on."""

from __future__ import annotations

from os import PathLike
from typing import TYPE_CHECKING

from _holomax import native

from ._mesh import Mesh
from .keys import TopLevel

if TYPE_CHECKING:
    from typing_extensions import Unpack


class Case:
    """A mesh with its materials, walls, sources and settings, all checked. It cannot be changed.

    The keyword arguments are the keys of a case file, with a dictionary for each table; `holomax.keys` lists them. One
    that is None counts as left out. `mesh` is a `Mesh`, or the path of a Gmsh or Netgen file. `progress`
    shows the time of a long set-up on standard error.

        Case(mesh="slab.msh", length_unit="mm", material=[{"regions": ["slab"], "permittivity": 2.25}])
    """

    def __init__(self, mesh: Mesh | str | PathLike[str], *, progress: bool = True, **keys: Unpack[TopLevel]) -> None:
        source = mesh._native if isinstance(mesh, Mesh) else mesh
        self._native = native.Case.build(source, dict(keys), {"progress": progress})

    @classmethod
    def _of(cls, own: native.Case) -> Case:
        case = cls.__new__(cls)
        case._native = own
        return case

    @classmethod
    def read(cls, path: str | PathLike[str], *, progress: bool = True) -> Case:
        """Reads a case file, or a bare mesh, which stands for a vacuum in conducting walls, in metres."""
        return cls._of(native.Case.read(path, {"progress": progress}))

    @classmethod
    def parse(cls, text: str, folder: str | PathLike[str] = "", *, progress: bool = True) -> Case:
        """Reads the text of a case file. The files that it names are relative to `folder`."""
        return cls._of(native.Case.parse(text, folder, {"progress": progress}))

    @property
    def elements(self) -> int:
        """The number of tetrahedra."""
        return self._native.elements

    @property
    def order(self) -> int:
        """The polynomial degree of the electric field."""
        return self._native.order

    @property
    def warnings(self) -> list[str]:
        """What is doubtful about the mesh, the materials and the ports. Each study warns of it."""
        return self._native.warnings

    def __repr__(self) -> str:
        return f"<Case of {self.elements} tetrahedra at order {self.order}>"
