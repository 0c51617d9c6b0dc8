"""Fields at arrays of points."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from _holomax import native

from . import _arrays
from ._errors import InputError


class Fields:
    """E and H everywhere in the mesh: those of a run at one time, or those of a mode.

    Points are in mesh units, in an array of any shape that ends in 3, and the result has that shape. They are read as
    by a probe. A point outside the mesh is an error, unless `outside` gives it a value, such as `numpy.nan`.
    """

    def __init__(self, own: native.Fields) -> None:
        self._native = own

    def electric(self, points: ArrayLike, *, outside: float | None = None) -> NDArray[np.float64]:
        """In V/m."""
        return self._at(points, outside, is_magnetic=False)

    def magnetic(self, points: ArrayLike, *, outside: float | None = None) -> NDArray[np.float64]:
        """In A/m. It is half a step later than E in a run, and a quarter of a period later in a mode."""
        return self._at(points, outside, is_magnetic=True)

    @property
    def time_s(self) -> float:
        """That of E. For a mode it is 0."""
        return self._native.time_s

    def _at(self, points: ArrayLike, outside: float | None, is_magnetic: bool) -> NDArray[np.float64]:
        points = _arrays.points("points", points)
        values = self._native.at(points, is_magnetic).reshape(points.shape)
        is_outside = np.isnan(values[..., 0])
        if outside is None and is_outside.any():
            raise InputError(
                f"{tuple(points[is_outside][0].tolist())} is outside the mesh; points are in `length_unit`, and "
                "`outside=numpy.nan` gives such points a value"
            )
        values[is_outside] = outside
        return values

    def __repr__(self) -> str:
        return f"<Fields at {self.time_s:.6g} s>"
