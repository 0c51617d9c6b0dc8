from os import PathLike
from typing import Any, Literal, final

import numpy as np
from numpy.typing import NDArray

__all__ = [
    "MAX_ORDER",
    "VERSION",
    "Case",
    "Fields",
    "Mesh",
    "Progress",
    "Shapes",
    "check",
    "modes",
    "program",
    "run",
    "sparams",
]

MAX_ORDER: int
VERSION: str

@final
class Mesh:
    def __new__(
        cls,
        nodes: NDArray[np.float64],
        tetrahedra: NDArray[np.uintp],
        regions: list[tuple[str, NDArray[np.uintp]]],
        surfaces: list[tuple[str, NDArray[np.uintp]]],
    ) -> Mesh: ...

@final
class Case:
    @staticmethod
    def read(path: str | PathLike[str], given: dict[str, Any]) -> Case: ...
    @staticmethod
    def parse(text: str, folder: str | PathLike[str], given: dict[str, Any]) -> Case: ...
    @staticmethod
    def build(mesh: Mesh | str | PathLike[str], keys: dict[str, Any], given: dict[str, Any]) -> Case: ...
    @property
    def elements(self) -> int: ...
    @property
    def order(self) -> int: ...
    @property
    def warnings(self) -> list[str]: ...

@final
class Fields:
    def at(self, points: NDArray[np.float64], is_magnetic: bool) -> NDArray[np.float64]: ...
    @property
    def time_s(self) -> float: ...

@final
class Shapes:
    def report(self) -> str | None: ...
    def fields(self, mode: int) -> Fields: ...

@final
class Progress:
    @property
    def counted(self) -> Literal["steps", "ports", "modes"]: ...
    @property
    def done(self) -> int: ...
    @property
    def total(self) -> int: ...
    @property
    def steps(self) -> int: ...
    @property
    def energy_left(self) -> float | None: ...

def check(case: Case, given: dict[str, Any]) -> dict[str, Any]: ...
def modes(case: Case, given: dict[str, Any]) -> dict[str, Any]: ...
def run(case: Case, given: dict[str, Any]) -> dict[str, Any]: ...
def sparams(case: Case, given: dict[str, Any]) -> dict[str, Any]: ...
def program(words: list[str]) -> int: ...
