"""Polynomials in shifts and derivatives."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import SupportsIndex, overload

import sympy

from ._errors import InputError


class Powers(Mapping[sympy.Symbol, int]):
    """The exponent of each symbol. A name finds its symbol too."""

    def __init__(self, powers: dict[sympy.Symbol, int]) -> None:
        self._powers = powers

    def __getitem__(self, key: sympy.Symbol | str) -> int:
        return (
            {symbol.name: power for symbol, power in self._powers.items()}[key]
            if isinstance(key, str)
            else self._powers[key]
        )

    def __iter__(self) -> Iterator[sympy.Symbol]:
        return iter(self._powers)

    def __len__(self) -> int:
        return len(self._powers)

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Mapping)
            and len(other) == len(self)
            and all(pair in self.items() for pair in other.items())
        )

    def __repr__(self) -> str:
        return repr(self._powers)


@dataclass(frozen=True, kw_only=True)
class Term:
    """A coefficient, on the left of shifts and derivatives."""

    coefficient: sympy.Expr
    shift: Powers
    """By how much each symbol is shifted. No entry is zero, here or in the next."""
    der: Powers
    """How often each symbol is differentiated by."""


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Operator:
    """A sum of terms, the leading one first. The zero operator has none, equals 0, and is false."""

    terms: list[Term]
    text: str
    """What the program prints, and `print` too."""

    def as_expr(self) -> sympy.Expr:
        """With symbols such as `S_n` and `D_x`, which do not commute."""

        def monomial(kind: str, powers: Powers) -> sympy.Expr:
            return sympy.Mul(*(sympy.Symbol(f"{kind}_{own.name}", commutative=False) ** k for own, k in powers.items()))

        return sympy.Add(*(own.coefficient * monomial("S", own.shift) * monomial("D", own.der) for own in self.terms))

    def apply(self, function: sympy.Expr) -> sympy.Expr:
        """The operator applied to a SymPy expression, such as `f(n, x)`. `doit` takes the derivatives."""
        if not isinstance(function, sympy.Expr):
            raise InputError("an operator applies to a SymPy expression")
        # One that was found from text has plain symbols, where the function's may have assumptions.
        theirs = {own.name: own for own in function.free_symbols if not isinstance(own, sympy.Dummy)}

        def same(symbol: sympy.Symbol) -> sympy.Symbol:
            return symbol if isinstance(symbol, sympy.Dummy) else theirs.get(symbol.name, symbol)

        def image(term: Term) -> sympy.Expr:
            result = function.subs({same(own): same(own) + step for own, step in term.shift.items()})
            for variable, order in term.der.items():
                result = sympy.Derivative(result, (same(variable), order))
            return term.coefficient.xreplace({own: same(own) for own in term.coefficient.free_symbols}) * result

        return sympy.Add(*map(image, self.terms))

    def __bool__(self) -> bool:
        return bool(self.terms)

    def __eq__(self, other: object) -> bool:
        return self.terms == other.terms if isinstance(other, Operator) else bool(self.as_expr() == other)

    def __hash__(self) -> int:
        return hash(self.as_expr())

    def __repr__(self) -> str:
        return self.text

    def _repr_latex_(self) -> str:
        return f"$\\displaystyle {sympy.latex(self.as_expr())}$"


class Relation(Operator):
    """An operator that annihilates the expression, for all indices from 0 up."""

    proved = True
    """No other is returned."""


class NormalForm(Operator):
    """An operator modulo the annihilator."""

    @property
    def member(self) -> bool:
        """Whether it is zero, so that the operator is proved to annihilate the expression."""
        return not self.terms

    @property
    def normal_form(self) -> sympy.Expr:
        return self.as_expr()


@dataclass(frozen=True, kw_only=True)
class Annihilator(Sequence[Relation]):
    """The reduced Gröbner basis, as a sequence of relations."""

    rank: int
    leading_monomials: list[sympy.Expr]
    complete: bool
    """Whether the relations were computed."""
    relations: list[Relation]

    @overload
    def __getitem__(self, index: SupportsIndex) -> Relation: ...
    @overload
    def __getitem__(self, index: slice) -> list[Relation]: ...
    def __getitem__(self, index: SupportsIndex | slice) -> Relation | list[Relation]:
        return self.relations[index]

    def __len__(self) -> int:
        return len(self.relations)
