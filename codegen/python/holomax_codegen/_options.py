"""The kinds of argument that several functions take."""

from collections.abc import Callable, Mapping, Sequence
from os import PathLike
from typing import TypeAlias

import sympy

Formula: TypeAlias = sympy.Expr | str | int
Symbols: TypeAlias = sympy.Symbol | str | Sequence[sympy.Symbol | str]
Parameters: TypeAlias = Mapping[sympy.Symbol | str, Formula] | None
Listener: TypeAlias = bool | Callable[[str], object]
File: TypeAlias = str | PathLike[str]


def is_text(source: File) -> bool:
    """TOML has several lines, and a path has one."""
    return isinstance(source, str) and "\n" in source
