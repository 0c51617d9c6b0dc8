"""A basis with its operators and forms."""

from __future__ import annotations

import copy
import json
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from _holomax_codegen import native

from . import _stored
from ._arrays import Kernel, numbers
from ._errors import InputError
from ._names import Names
from ._options import File, Listener, Parameters
from ._printing import formula
from ._tables import Converter

Tables = Sequence[Mapping[str, Any]] | None


class Basis:
    """What a basis file holds. It cannot be changed, and `str` gives its text.

    The arguments from `parameters` on are the tables of a basis file, and all others are the keys of its `[basis]`. A
    formula may be a SymPy expression, a vector a list or a SymPy matrix, an equation an `Eq`, and an entry of a
    `domain` the limits of an integral. In a form, `u(x, y)` and `v(x, y)` are SymPy's undefined functions.

        Basis(name="legendre", variables=[x], indices=[n], expression=legendre(n, x), domain=[(x, -1, 1)],
              operator=[{"name": "dx", "apply": "D_x"}], form=[{"name": "mass", "integrand": u(x) * v(x)}])
    """

    def __init__(
        self,
        *,
        parameters: Mapping[Any, Mapping[str, Any]] | None = None,
        formulas: Mapping[Any, Any] | None = None,
        family: Tables = None,
        target: Tables = None,
        operator: Tables = None,
        form: Tables = None,
        **basis: Any,
    ) -> None:
        tables = dict(
            parameters=parameters, formulas=formulas, family=family, target=target, operator=operator, form=form
        )
        self._names = Names()
        converter = Converter(self._names, basis.get("variables"))
        keys = converter.value({"basis": basis} | tables)
        self._native = native.Basis.build(keys)
        converter.warn(keys)

    @staticmethod
    def _of(own: native.Basis) -> Basis:
        basis = Basis.__new__(Basis)
        basis._native, basis._names = own, Names()
        return basis

    @staticmethod
    def read(path: File) -> Basis:
        """Reads a basis file, with or without relations."""
        return Basis._of(native.Basis.read(path))

    @staticmethod
    def parse(text: str) -> Basis:
        """Reads the text of one."""
        return Basis._of(native.Basis.parse(text))

    @staticmethod
    def included(name: str) -> Basis:
        """One that comes with holomax, such as "triangle" or "hcurl_triangle", with its relations."""
        return Basis._of(native.Basis.included(name))

    @cached_property
    def _tables(self) -> dict[str, Any]:
        return dict(json.loads(self._native.tables()))

    @property
    def name(self) -> str:
        return str(self._tables["basis"]["name"])

    @property
    def operators(self) -> list[str]:
        """Their names."""
        return [table["name"] for table in self._tables.get("operator", [])]

    @property
    def forms(self) -> list[str]:
        """Their names."""
        return [table["name"] for table in self._tables.get("form", [])]

    @cached_property
    def relations(self) -> list[_stored.Recurrence]:
        """As they are stored. `derive` has proved its own, and `audit` proves those of a file."""
        return [_stored.recurrence(table, self._names) for table in self._tables.get("relation", [])]

    @cached_property
    def bands(self) -> list[_stored.Band]:
        """Likewise the entries of the matrices, as functions of the indices."""
        return [_stored.band(table, self._names) for table in self._tables.get("band", [])]

    def indices(self, order: int) -> list[list[int]]:
        """Those of the functions of this order, in the order of a kernel's coefficients."""
        return self._native.space({"order": order})[0]

    def blocks(self, order: int) -> list[str]:
        """The block of each of those. Empty for a basis that is not written in blocks."""
        return self._native.space({"order": order})[1]

    def kernel(self, operator: str, order: int, *, parameters: Parameters = None, progress: Listener = True) -> Kernel:
        """That of an operator whose relations are derived, with the checks and the warnings of `emit`."""
        return Kernel(*self._native.kernels(self._given(locals())))

    def tabulate(
        self,
        order: int,
        points: ArrayLike,
        *,
        derivatives: bool = False,
        parameters: Parameters = None,
        progress: Listener = True,
    ) -> NDArray[np.float64]:
        """The functions that a kernel works on, at points with a row each.

        The axes are Basix's: derivative, point, function, component. The first table holds the values, and with
        `derivatives` one follows for each variable.
        """
        array = numbers("points", points, "iuf")
        if array.ndim != 2:
            raise InputError(f"`points` must have a row for each point, and has the shape {array.shape}")
        return self._native.tabulate(np.require(array, np.float64, ["C", "A"]), self._given(locals()))

    def _given(self, arguments: dict[str, Any]) -> dict[str, Any]:
        """With the values of the parameters as text."""
        values, names = arguments.get("parameters"), copy.deepcopy(self._names)
        if isinstance(values, Mapping):
            values = {names.listed("parameters", [key])[0]: formula(value, names) for key, value in values.items()}
        return arguments | {"parameters": values}

    def __str__(self) -> str:
        return self._native.text()

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.name}: {', '.join(self.operators + self.forms) or 'no operator or form'}>"


class Derivation(Basis):
    """A basis with its proved relations.

    `notes` tells why a form has no closed form. After `accept_failure`, `failures` tells what is missing.
    """

    def __init__(self, source: Basis, own: native.Basis, text: str, notes: list[str], failures: list[str]) -> None:
        self._native, self._names, self._text = own, source._names, text
        self.notes, self.failures = notes, failures

    def __str__(self) -> str:
        return self._text
