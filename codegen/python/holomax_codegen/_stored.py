"""What `derive` stores with a basis."""

from dataclasses import dataclass
from typing import Any

import sympy
from sympy.logic.boolalg import Boolean

from ._names import Names
from ._parsing import expression


@dataclass(frozen=True, kw_only=True)
class RecurrenceTerm:
    """A multiple of the function with the index `at`. It is left out where that is outside its basis."""

    coefficient: sympy.Expr
    at: tuple[sympy.Expr, ...]
    block: str | None


@dataclass(frozen=True, kw_only=True)
class Recurrence:
    """Where it is `valid`, the operator applied to the `source` terms gives the `target` terms."""

    name: str
    operator: str
    block: str | None
    component: int | None
    """Counted from 1."""
    valid: Boolean
    source: list[RecurrenceTerm]
    target: list[RecurrenceTerm]


@dataclass(frozen=True, kw_only=True)
class BandEntry:
    """For the rows that are `valid`, the entry in the column `at`, unless that is outside its block."""

    valid: Boolean
    at: tuple[sympy.Expr, ...]
    value: sympy.Expr


@dataclass(frozen=True, kw_only=True)
class Band:
    """The entries of a form between two blocks. Those that meet at one place add up, and all others are zero."""

    form: str
    row: str | None
    column: str | None
    mirrored: bool
    """Whether each entry off the diagonal also stands at the transposed place."""
    entries: list[BandEntry]


def _parts(text: str) -> list[str]:
    return [part for part in "".join(text.split()).split(",") if part]


def _index(text: str, names: Names) -> tuple[sympy.Expr, ...]:
    return tuple(expression(part, names) for part in _parts(text))


def _range(text: str, names: Names) -> Boolean:
    def bound(part: str) -> Boolean:
        sign, kind = (">=", sympy.Ge) if ">=" in part else ("=", sympy.Eq)
        return kind(*(expression(side, names) for side in part.split(sign)))

    return sympy.And(*map(bound, _parts(text)))


def recurrence(table: dict[str, Any], names: Names) -> Recurrence:
    def term(own: dict[str, str]) -> RecurrenceTerm:
        coefficient = expression(own["coefficient"], names)
        return RecurrenceTerm(coefficient=coefficient, at=_index(own["at"], names), block=own.get("block"))

    return Recurrence(
        name=table["name"],
        operator=table["operator"],
        block=table.get("block"),
        component=table.get("component"),
        valid=_range(table["valid"], names),
        source=[term(own) for own in table["source"]],
        target=[term(own) for own in table["target"]],
    )


def band(table: dict[str, Any], names: Names) -> Band:
    entries = [
        BandEntry(valid=_range(own["valid"], names), at=_index(own["at"], names), value=expression(own["value"], names))
        for own in table["entries"]
    ]
    row, column = table.get("row"), table.get("column")
    return Band(form=table["form"], row=row, column=column, mirrored=table["mirrored"], entries=entries)
