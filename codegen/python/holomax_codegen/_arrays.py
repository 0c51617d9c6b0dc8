"""Kernels and matrices."""

from __future__ import annotations

import math
from functools import cache, cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import sympy
from numpy.typing import ArrayLike, NDArray

from _holomax_codegen import native

from ._errors import InputError
from ._names import Names
from ._parsing import expression

if TYPE_CHECKING:
    import scipy.sparse


def numbers(name: str, values: ArrayLike, kinds: str) -> NDArray[Any]:
    """Refuses other than NumPy's `kinds`, so that no imaginary part is dropped and no text is parsed."""
    if np.ma.is_masked(values):
        raise InputError(f"`{name}` has masked entries, whose mask would be lost")
    try:
        array = np.asarray(values)
    except ValueError as error:
        raise InputError(f"`{name}`: {error}") from None
    if array.dtype.kind not in kinds:
        raise InputError(f"`{name}` cannot hold values of the type {array.dtype}")
    return array


class Kernel:
    """An operator at one order, as the program that `emit` writes.

    It maps coefficients in the basis to those in the target, in the order of `Basis.indices`. They belong to the
    functions divided by the root of their `norm_squared`.
    """

    def __init__(self, own: native.Kernel, transposed: native.Kernel) -> None:
        self._native, self._transposed = own, transposed
        self.name, self.order, self.inputs, self.outputs, self.operations = own.describe()

    @property
    def T(self) -> Kernel:
        """The transposed map."""
        return Kernel(self._transposed, self._native)

    def __call__(self, coefficients: ArrayLike) -> NDArray[Any]:
        """Applies it along the last axis of a real or complex array, in double precision."""
        array = numbers("coefficients", coefficients, "biufc")
        if array.shape[-1:] != (self.inputs,):
            raise InputError(
                f"at order {self.order}, `{self.name}` takes {self.inputs} coefficients along the last axis, and the "
                f"array has the shape {array.shape}"
            )
        if array.dtype.kind == "c":
            return self(array.real) + 1j * self(array.imag)
        rows = math.prod(array.shape[:-1])
        result = np.empty((rows, self.outputs))
        self._native.apply(np.require(array.reshape(rows, self.inputs), np.float64, ["C", "A"]), result)
        return result.reshape(*array.shape[:-1], self.outputs)

    def __repr__(self) -> str:
        return f"<Kernel {self.name} at order {self.order}: {self.inputs} to {self.outputs} coefficients>"


class Entry(NamedTuple):
    """The integral with the function of the row for `u`, and that of the column for `v`."""

    row: int
    column: int
    value: sympy.Expr


class Matrix:
    """The exact matrix of a form, for the functions as they are written. A notebook shows its pattern.

    `indices` has the index of the function of each row and column, and `blocks` its block if the basis has any.
    """

    def __init__(self, own: native.Matrix) -> None:
        self._native = own
        self._title, self.indices, self.blocks = own.describe()
        self.shape = (len(self.indices), len(self.indices))

    @cached_property
    def entries(self) -> list[Entry]:
        """Those that are not zero, by row and then by column."""
        value = cache(lambda text: expression(text, Names()))
        places = self._native.places().reshape(-1, 2).tolist()
        return [
            Entry(row, column, value(text)) for (row, column), text in zip(places, self._native.exact(), strict=True)
        ]

    def to_sympy(self) -> sympy.SparseMatrix:
        return sympy.SparseMatrix(*self.shape, {(row, column): value for row, column, value in self.entries})

    def to_scipy(self) -> scipy.sparse.csr_array:
        """With the nearest double to each entry."""
        import scipy.sparse

        rows, columns = self._native.places().reshape(-1, 2).T
        return scipy.sparse.csr_array((self._native.doubles(), (rows, columns)), shape=self.shape)

    def __str__(self) -> str:
        return self._native.text().rstrip()

    def __repr__(self) -> str:
        return f"<Matrix {self._title}: {self.shape[0]} rows>"

    def _repr_svg_(self) -> str:
        return self._native.picture()
