"""The keys of a basis file, with SymPy's values turned into text."""

import re
from collections.abc import Mapping
from numbers import Integral, Number
from typing import Any

import numpy as np
import sympy
from sympy.core.function import AppliedUndef

from ._actions import action
from ._degrees import warn_if_negative
from ._errors import InputError
from ._names import Names
from ._operators import Operator
from ._parsing import expression as parse
from ._printing import formula

MAX_NESTING = 16
LINEAR = ("integrand", "apply")
"""The keys whose formulas hold the functions `u` and `v`."""
LISTS = ("variables", "indices", "lowest", "degree", "arguments", "restrict")
"""The keys whose one entry may stand without a list."""


class Converter:
    def __init__(self, names: Names, variables: object) -> None:
        self._names = names
        self._variables = names.listed("variables", variables)
        self._defining: list[tuple[Mapping[Any, Any], dict[str, Any]]] = []

    def warn(self, converted: dict[str, Any]) -> None:
        """To follow once the generator has accepted the keys, so that their shapes are known to be right."""
        values = {
            str(self._names.symbol(name)): parse(str(table["value"]), self._names)
            for name, table in (converted["parameters"] or {}).items()
        }
        for given, table in self._defining:
            self._check_degrees(given, table, values)

    def value(self, given: Any, path: tuple[Any, ...] = ()) -> Any:
        """`path` has the keys and the positions that lead here."""
        if len(path) > MAX_NESTING:
            raise InputError(f"`{path[0]}`: the keys may be nested {MAX_NESTING} deep")
        key = next((own for own in reversed(path) if isinstance(own, str)), "")
        if isinstance(given, Mapping):
            keys = [formula(own, self._names) for own in given]
            table = {key: self.value(own, (*path, key)) for key, own in zip(keys, given.values(), strict=True)}
            if path == ("formulas",):
                self._defining += [({"expression": own}, {}) for own in given.values() if not isinstance(own, Mapping)]
            elif "expression" in table and key != "cases":
                self._defining.append((given, table))
            return table
        if isinstance(given, Operator):
            return action(given, self._names)
        if (
            len(path) > 1
            and path[0] not in ("formulas", "parameters")
            and path[-1] in LISTS
            and isinstance(given, sympy.Expr | sympy.Eq | int)
        ):
            given = [given]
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

    def _check_degrees(self, given: Mapping[Any, Any], converted: dict[str, Any], values: dict[str, Any]) -> None:
        """Of a table that has an `expression`, at these values of the parameters."""

        def case(table: dict[str, str]) -> list[sympy.Expr]:
            equations = [own.partition("=") for own in table["when"].split(",")]
            return [parse(f"({left}) - ({right})", self._names) for left, _, right in equations]

        indices = [str(self._names.symbol(name)) for name in converted.get("indices") or []]
        lowest = values | dict(zip(indices, converted.get("lowest") or [], strict=False))
        warn_if_negative(_components(given["expression"]), lowest, [case(own) for own in converted.get("cases") or []])


def _components(given: object) -> list[object]:
    return list(given) if isinstance(given, list | tuple | sympy.MatrixBase) else [given]
