"""The commands that take an expression."""

from __future__ import annotations

from os import PathLike
from typing import Any, TypeVar

from _holomax_codegen import native

from ._actions import action
from ._degrees import with_negative_degrees
from ._errors import InputError
from ._names import Names
from ._operators import Annihilator, NormalForm, Operator, Powers, Relation, Term
from ._options import File, Formula, Listener, Symbols, is_text
from ._parsing import expression as parse
from ._printing import formula

Kind = TypeVar("Kind", bound=Operator)


def _question(given: dict[str, Any]) -> Names:
    """Turns the arguments into text, in place."""
    names, families = Names(), given["families"]
    given["expression"] = formula(with_negative_degrees(given["expression"]), names)
    given.update({key: names.listed(key, given[key]) for key in ("shift", "der", "eliminate") if key in given})
    if not isinstance(families, str | PathLike | None):
        raise InputError("`families`: expected the path or the text of a TOML file")
    given["families"] = "" if families is None else families if is_text(families) else native.read_text(families)
    return names


def _operator(kind: type[Kind], listing: native._Listing, names: Names) -> Kind:
    def powers(pairs: native._Powers) -> Powers:
        return Powers({names.symbol(name): power for name, power in pairs})

    text, terms = listing
    return kind(
        text=text,
        terms=[Term(coefficient=parse(own, names), shift=powers(shift), der=powers(der)) for own, shift, der in terms],
    )


def find(
    expression: Formula,
    *,
    shift: Symbols = (),
    der: Symbols = (),
    eliminate: Symbols = (),
    pattern: str | None = None,
    bound: int | None = None,
    families: File | None = None,
    timeout: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    progress: Listener = True,
) -> list[Relation]:
    """The lowest proved relations in these shifts and derivatives, with coefficients that are free of `eliminate`.

    `pattern` lists the exponents allowed for each shift and then each derivative, as in "{_,_,0|1,0}". `bound` asks for
    all independent relations up to that order. `families` is a TOML file, or its text, that defines further functions.

    As in the other functions, `timeout` is in seconds, and no result depends on `seed` or `threads`. `progress` shows
    on standard error if it is True, and a function gets each stage of the search instead. Ctrl-C stops the work.
    """
    given = dict(locals())
    names = _question(given)
    return [_operator(Relation, listing, names) for listing in native.find(given)]


def annihilator(
    expression: Formula,
    *,
    shift: Symbols = (),
    der: Symbols = (),
    full: bool = False,
    staircase: bool = False,
    families: File | None = None,
    timeout: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    progress: Listener = True,
) -> Annihilator:
    """The reduced Gröbner basis of the operators that annihilate an expression.

    `staircase` stops at the rank and the leading monomials. So does a huge basis, with a warning, unless it is asked
    for in `full`. `find` describes the other options.
    """
    given = dict(locals())
    names = _question(given)
    rank, leading, relations = native.annihilator(given)
    return Annihilator(
        rank=rank,
        leading_monomials=[_operator(Operator, listing, names).as_expr() for listing in leading],
        complete=relations is not None,
        relations=[_operator(Relation, listing, names) for listing in relations or []],
    )


def reduce(
    operator: Operator | Formula,
    expression: Formula,
    *,
    shift: Symbols = (),
    der: Symbols = (),
    families: File | None = None,
    timeout: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    progress: Listener = True,
) -> NormalForm:
    """The normal form of an operator, which is 0 if it is proved to annihilate the expression.

    The operator is a relation, or its image of an undefined function, as `(x * f(n + 1, x)).diff(x)`, or a polynomial
    in names such as `S_n` and `D_x`. In text, its factors multiply in the order written. SymPy does not keep that
    order, so there each coefficient counts as standing on the left. `find` describes the options.
    """
    given = dict(locals())
    names = _question(given)
    given["operator"] = action(operator, names)
    return _operator(NormalForm, native.reduce(given), names)
