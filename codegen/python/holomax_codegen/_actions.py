"""Operators as text, from the other ways to give them."""

import sympy
from sympy.core.function import AppliedUndef

from ._errors import InputError
from ._names import Names
from ._operators import Operator, Powers, Term
from ._printing import formula


def action(given: object, names: Names) -> str:
    """From an `Operator`, from its image of an undefined function, or from a formula in `S_n` and `D_x`."""
    if isinstance(given, Operator):
        return _text(given.terms, names)
    if isinstance(given, sympy.Expr) and given.has(AppliedUndef):
        return _text(_terms(given.doit()), names)
    return formula(given, names)


def _text(terms: list[Term], names: Names) -> str:
    def factors(term: Term) -> list[str]:
        sides = [("S", term.shift), ("D", term.der)]
        generators = [f"{kind}_{names.of(own)}^{k}" for kind, powers in sides for own, k in powers.items()]
        return [f"({formula(term.coefficient, names)})", *generators]

    return " + ".join("*".join(factors(term)) for term in terms) or "0"


def _terms(image: sympy.Expr) -> list[Term]:
    """Those of a sum such as `n * f(n + 1, x).diff(x) - f(n, x)`."""
    refusal = InputError(
        f"`{image}` must be linear in one function, with arguments such as (n + 1, x) and no shift below 0"
    )
    unknowns = {own: sympy.Dummy() for own in sorted(image.atoms(AppliedUndef, sympy.Derivative), key=str)}
    linear, terms, functions = image.xreplace(unknowns), [], set()
    for unknown, dummy in unknowns.items():
        call, orders = (unknown.expr, unknown.variable_count) if unknown.is_Derivative else (unknown, ())
        steps = {symbol: step for step, symbol in (own.as_coeff_Add() for own in call.args)}
        functions.add((call.func, *steps))
        is_shift = all(own.is_Symbol and step.is_Integer and step >= 0 for own, step in steps.items())
        coefficient = linear.diff(dummy)
        if (
            not isinstance(call, AppliedUndef)
            or not is_shift
            or len(steps) != len(call.args)
            or coefficient.has(*unknowns.values())
        ):
            raise refusal
        der = {own: sum(k for other, k in orders if other == own) for own, _ in orders}
        terms.append(
            Term(coefficient=coefficient, shift=Powers({own: k for own, k in steps.items() if k}), der=Powers(der))
        )
    if len(functions) > 1 or sympy.expand(linear.xreplace(dict.fromkeys(unknowns.values(), sympy.S.Zero))) != 0:
        raise refusal
    return terms
