"""Whether the relations of an operator determine it on the whole basis, in one sweep from the highest index down."""

import ast
import itertools
from collections.abc import Iterator

from sympy.polys.rings import PolyElement

from .cell import Cell, Point
from .claims import Operator, Relation
from .formula import Scope, parse
from .outcome import Refuted, Undecided
from .ratio import Ratio
from .setting import Setting
from .signs import is_nonzero


def check_coverage(operator: Operator) -> None:
    """Exactly one relation holds each index. Between two borders of ranges, all indices are alike."""
    basis = operator.source
    borders = [
        {lowest} | {max(lowest, r.valid[axis].start + beyond) for r in operator.relations for beyond in (0, 1)}
        for axis, lowest in enumerate(basis.lowest)
    ]
    for index in itertools.product(*map(sorted, borders)):
        names = [f"`{relation.name}`" for relation in operator.relations if relation.covers(index)]
        if len(names) != 1:
            fault = f"{' and '.join(names)} overlap" if names else "no relation covers this index"
            raise Refuted(f"{Cell.box(basis.indices, index, [False] * len(index))}: {fault}")


def check_order(setting: Setting, operator: Operator, relation: Relation) -> None:
    """The first source term is at the relation's own index, and the others are where the sweep comes later."""
    cell = relation.cell(setting.basis)
    if any(start < lowest for start, lowest in zip(cell.corner, setting.basis.lowest, strict=True)):
        raise Refuted(f"{cell}: the range starts outside the basis")
    own = cell.indices(setting.counters)
    for position, term in enumerate(relation.source, start=1):
        shifts = [(setting.scope(own).rational(to) - start).integer() for to, start in zip(term.at, own, strict=True)]
        step = tuple(shift for shift in shifts if shift is not None)
        if len(step) < len(shifts):
            raise Refuted(f"{cell}: source term {position} is not at a constant shift")
        if position == 1 and any(step):
            raise Refuted(f"{cell}: the first source term is not at the relation's own index")
        if position > 1 and not is_step_down(operator, step):
            raise Refuted(f"{cell}: source term {position} is not at an index that a sweep visits later")


def is_step_down(operator: Operator, step: Point) -> bool:
    """A sweep goes by falling degree, then lexicographically, and may not leave its space."""
    rises = [sum(a * b for a, b in zip(slopes, step, strict=True)) for slopes in operator.degree_slopes]
    stays_inside = all(rise == 0 or (operator.hierarchical and rise < 0) for rise in rises)
    return stays_inside and (sum(rises), step) < (0, (0,) * len(step))


def check_solvable(setting: Setting, relation: Relation) -> None:
    """The leading coefficient vanishes at no index."""
    cell, terms = relation.cell(setting.basis), [*relation.source, *relation.target]
    lead = terms[0].coefficient

    def check_lead(indices: list[Ratio]) -> None:
        value = setting.scope(indices).rational(lead)
        # A lone term is zero with any coefficient, so a mistake in it would not show otherwise.
        if len(terms) == 1 and value - 1:
            raise Refuted("a lone term must have the coefficient 1")
        if not is_nonzero(value):
            raise Refuted("the coefficient of the first term is zero")

    for _ in cell.cases(setting.counters, check_lead):
        pass


def check_bounded_parameters(setting: Setting, relation: Relation) -> None:
    """No values of the parameters within their bounds make a divisor zero at some indices of the range.

    That leaves the factors without an index, and those with a parameter that has no bound. They exclude special values.
    """
    parameters, cell = setting.claims.parameters, relation.cell(setting.basis)
    scope = setting.scope(cell.indices(setting.counters))
    # From here on, the symbol of a parameter is its distance from the bound.
    bounds = {name: scope.rational(bound) for name, bound in parameters.items() if bound is not None}
    scope = scope.bind(bounds, (scope.values[name] + bound for name, bound in bounds.items()))
    coefficients = [parse(term.coefficient) for term in [*relation.source, *relation.target]]
    for divisor in [coefficients[0], *(node for whole in coefficients for node in written_divisors(scope, whole))]:
        value = scope.evaluate(divisor).rational()
        doubtful = {factor: 1 for factor in value.factors if not keeps_sign(factor)}
        for factor in Ratio(1, doubtful).factored().factors:
            held = [symbol for symbol, degree in zip(factor.ring.symbols, factor.degrees(), strict=True) if degree]
            names = {symbol.name for symbol in held if not symbol.is_integer}
            if 0 < len(names) < len(held) and names <= bounds.keys() and not keeps_sign(factor):
                raise Undecided(f"{cell}: `{ast.unparse(divisor)}` may be zero for parameters within their bounds")


def written_divisors(scope: Scope, formula: ast.expr) -> Iterator[ast.expr]:
    for node in ast.walk(formula):
        match node:
            case ast.BinOp(_, ast.Div(), divisor):
                yield divisor
            case ast.BinOp(base, ast.Pow(), exponent) if scope.evaluate(exponent).rational().unit < 0:
                yield base


def keeps_sign(polynomial: PolyElement) -> bool:
    """For positive parameters: all terms are positive, and one has no counter."""
    counters = [axis for axis, symbol in enumerate(polynomial.ring.symbols) if symbol.is_integer]
    return min(polynomial.values()) > 0 and any(not any(powers[axis] for axis in counters) for powers in polynomial)
