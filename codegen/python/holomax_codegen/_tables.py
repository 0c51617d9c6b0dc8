"""The keys of a basis file, with SymPy's values turned into text."""

import re
from collections.abc import Mapping
from numbers import Integral, Number
from typing import Any

import numpy as np
import sympy
from sympy.core.function import AppliedUndef

from _holomax_codegen import native

from ._errors import InputError
from ._names import Names
from ._printing import formula

MAX_NESTING = 16
REFLECTED = {sympy.legendre: 0, sympy.chebyshevt: 0, sympy.chebyshevu: -1, sympy.laguerre: 0}
"""Below these degrees, SymPy's functions are not zero."""
LINEAR = ("integrand", "apply")
"""The keys whose formulas hold the functions `u` and `v`."""


class Converter:
    def __init__(self, names: Names, variables: object) -> None:
        self._names = names
        self._variables = names.listed("variables", variables)

    def value(self, given: Any, path: tuple[Any, ...] = ()) -> Any:
        """`path` has the keys and the positions that lead here."""
        if len(path) > MAX_NESTING:
            raise InputError(f"`{path[0]}`: the keys may be nested {MAX_NESTING} deep")
        key = next((own for own in reversed(path) if isinstance(own, str)), "")
        if isinstance(given, Mapping):
            _warn_of_negative_degrees(given)
            keys = [formula(own, self._names) for own in given]
            return {key: self.value(own, (*path, key)) for key, own in zip(keys, given.values(), strict=True)}
        if isinstance(given, list | tuple | sympy.Tuple | sympy.MatrixBase | sympy.NDimArray | np.ndarray):
            if path[-2:-1] == ("domain",):
                return self._limits(given)
            if isinstance(given, sympy.MatrixBase) and 1 not in given.shape:
                raise InputError(f"`{key}`: a matrix must have one row or one column")
            return [self.value(own, (*path, place)) for place, own in enumerate(given)]
        if isinstance(given, Integral) and not isinstance(given, bool):
            return int(given) if abs(int(given)) < 2**63 else formula(given, self._names)
        if isinstance(given, sympy.Eq | sympy.And):
            return ", ".join(map(self._equation, sorted(sympy.And.make_args(given), key=str)))
        if isinstance(given, sympy.Basic | Number) and not isinstance(given, bool):
            return formula(self._bare(given) if key in LINEAR else given, self._names)
        return given

    def _equation(self, equation: sympy.Basic) -> str:
        if not isinstance(equation, sympy.Eq):
            raise InputError(f"`{equation}` is not an equation")
        return " = ".join(formula(side, self._names) for side in equation.args)

    def _limits(self, limits: Any) -> str:
        if len(limits) != 3:
            raise InputError(f"`domain`: expected a variable and its bounds, such as (x, 0, 1), and not {limits}")
        infinite = {sympy.oo: "inf", -sympy.oo: "-inf", np.inf: "inf", -np.inf: "-inf"}
        variable, low, high = (infinite.get(own) or formula(own, self._names) for own in limits)
        return f"{low} <= {variable} <= {high}"

    def _bare(self, given: Any) -> Any:
        """`u(x, y)` is written `u`."""
        if not isinstance(given, sympy.Basic):
            return given
        bare = {}
        for call in given.atoms(AppliedUndef):
            if re.fullmatch(r"[uv](_\d+)?", call.name):
                if [formula(own, self._names) for own in call.args] != self._variables:
                    raise InputError(f"`{call}` must have the variables of the basis as its arguments, in their order")
                bare[call] = sympy.Symbol(call.name)
        return given.xreplace(bare)


def _warn_of_negative_degrees(table: Mapping[Any, Any]) -> None:
    """Here a polynomial of negative degree is zero, and SymPy takes `legendre(-1, x)` for 1."""
    indices, lowest, given = table.get("indices"), table.get("lowest"), table.get("expression")
    if table.get("cases") or not isinstance(indices, list | tuple):
        return
    start = dict(zip(map(str, indices), () if lowest is None else lowest, strict=False))
    components = given if isinstance(given, list | tuple | sympy.MatrixBase) else [given]
    calls = {call for own in components if isinstance(own, sympy.Basic) for call in own.atoms(*REFLECTED)}
    for call in sorted(calls, key=str):
        degree = call.args[0]
        first = degree.xreplace({own: sympy.S(start.get(str(own), 0)) for own in degree.free_symbols})
        falls = any(degree.diff(own).is_negative for own in degree.free_symbols)
        if falls or (first - REFLECTED[call.func]).is_negative:
            native.warn(
                f"`{call}` counts as zero at a negative degree, unlike in SymPy; raise `lowest`, or add `cases`"
            )
