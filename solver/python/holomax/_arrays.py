"""Arrays as the native half takes them. Nothing is rounded, wrapped or dropped on the way."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._errors import InputError


def _array(name: str, values: ArrayLike, kinds: str, wanted: str) -> NDArray[Any]:
    if hasattr(values, "units") or hasattr(values, "unit"):
        raise InputError(f"`{name}` must hold bare numbers, as its unit would be lost")
    if np.ma.is_masked(values):
        raise InputError(f"`{name}` has masked entries, whose mask would be lost")
    try:
        array = np.asarray(values)
    except ValueError as error:
        raise InputError(f"`{name}`: {error}") from None
    if array.size and array.dtype.kind not in kinds:
        raise InputError(f"`{name}` must hold {wanted}, and holds values of the type {array.dtype}")
    return array


def points(name: str, values: ArrayLike) -> NDArray[np.float64]:
    """Any shape that ends in 3."""
    array = _array(name, values, "iuf", "real numbers")
    if array.shape[-1:] != (3,):
        raise InputError(f"`{name}` must have x, y and z along its last axis, and has the shape {array.shape}")
    return np.require(array, np.float64, ["C", "A"])


def indices(name: str, values: ArrayLike, *width: int) -> NDArray[np.uintp]:
    """A list of them, or of rows of this width."""
    array = _array(name, values, "iu", "integers")
    if array.size and (array.ndim == 0 or array.shape[1:] != width):
        wanted = f"a row of {width[0]} corners for each element" if width else "one axis"
        raise InputError(f"`{name}` must have {wanted}, and has the shape {array.shape}")
    if array.size and array.min() < 0:
        raise InputError(f"`{name}` holds {array.min()}, but nodes and elements are counted from 0")
    return np.require(array, np.uintp, ["C", "A"])


def selection(name: str, values: ArrayLike, count: int) -> NDArray[np.uintp]:
    """Indices, or a boolean for each of so many elements."""
    array = _array(name, values, "iub", "integers or booleans")
    if array.dtype == bool and array.shape != (count,):
        raise InputError(f"`{name}` must have a boolean for each of {count} elements, and has the shape {array.shape}")
    chosen = indices(name, np.flatnonzero(array) if array.dtype == bool else array)
    if len(np.unique(chosen)) < len(chosen):
        raise InputError(f"`{name}` lists an element twice; for a mask or tags, give booleans, as in `tags == 1`")
    return chosen
