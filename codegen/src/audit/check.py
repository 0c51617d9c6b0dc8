"""Checks relations exported by holomax-codegen, with SymPy alone.

Run as `python FILE [COUNT]`. Each relation is multiplied out at its COUNT lowest indices (4 by default), with the
parameters symbolic. The status is 1 if one fails.
"""

import itertools
import sys
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import sympy
from sympy import S

Formula = Callable[[dict[str, Any]], Any]
Term = tuple[Formula, Formula]


# The polynomials are finite sums: SymPy's own are wrong at some degenerate parameters.
def rising(a: Any, count: Any) -> Any:
    return sympy.prod([a + k for k in range(count)], S.One) if count >= 0 else 1 / rising(a + count, -count)


def binomial(a: Any, k: Any) -> Any:
    return rising(a - k + 1, k) / sympy.factorial(k) if k >= 0 else S.Zero


def jacobi(n: Any, a: Any, b: Any, x: Any) -> Any:
    weights = [binomial(n + a, n - k) * binomial(n + b, k) / 2**n for k in range(n + 1)]
    return sympy.Add(*[w * sympy.factor(x - 1) ** k * sympy.factor(x + 1) ** (n - k) for k, w in enumerate(weights)])


def even_or_odd(n: Any, x: Any, weight: Callable[[int], Any]) -> Any:
    scales = [(-1) ** k / (sympy.factorial(k) * sympy.factorial(n - 2 * k)) for k in range(n // 2 + 1)]
    return sympy.Add(*[weight(k) * scale * (2 * x) ** (n - 2 * k) for k, scale in enumerate(scales)])


def laguerre(n: Any, a: Any, x: Any) -> Any:
    return sympy.Add(*[binomial(n + a, n - k) * (-x) ** k / sympy.factorial(k) for k in range(n + 1)])


def family(arguments: list[str], recurrence: Formula, initial: list[Formula]) -> Callable[..., Any]:
    """The solution of a recurrence in the first argument. The shift is read as standing right of its coefficient."""

    def member(n: Any, *rest: Any) -> Any:
        values, shift = dict(zip(arguments[1:], rest, strict=True)), sympy.Dummy()
        members = [value(values) for value in initial]
        for low in range(n + 1 - len(initial)):
            operator = sympy.expand(recurrence({**values, arguments[0]: S(low), f"S_{arguments[0]}": shift}))
            lower = sum(operator.coeff(shift, k) * value for k, value in enumerate(members[low:]))
            members.append(sympy.cancel(-lower / operator.coeff(shift, len(initial))))
        return members[n] if n >= 0 else S.Zero

    return member


F: dict[str, Callable[..., Any]] = {
    "JacobiP": jacobi,
    "LegendreP": lambda n, x: jacobi(n, 0, 0, x),
    "ChebyshevT": lambda n, x: sympy.chebyshevt(n, x) if n >= 0 else S.Zero,
    "ChebyshevU": lambda n, x: even_or_odd(n, x, lambda k: sympy.factorial(n - k)),
    "GegenbauerC": lambda n, a, x: even_or_odd(n, x, lambda k: rising(a, n - k)),
    "HermiteH": lambda n, x: even_or_odd(n, x, lambda k: sympy.factorial(n)),
    "LaguerreL": laguerre,
    "Binomial": binomial,
    "Pochhammer": rising,
    "Factorial": sympy.factorial,
    "exp": sympy.exp,
    "sqrt": sympy.sqrt,
}


def compact(value: Any) -> Any:
    """A polynomial in SymPy's sparse form, which is far quicker than an expression. Anything else stays one."""
    ring = sympy.ring(list(symbols().values()), sympy.QQ)[0]
    try:
        fraction = ring.to_field().from_expr(value)
        return fraction.numer.exquo(fraction.denom)
    except (ValueError, sympy.ExactQuotientFailed):
        return sympy.cancel(sympy.factor_terms(value))


def combination(terms: list[tuple[Any, Any]]) -> Any:
    """The sum of these products of an expression and a compact value."""
    factors = [(compact(weight), value) for weight, value in terms]
    if any(isinstance(factor, sympy.Expr) for pair in factors for factor in pair):
        return sympy.expand(sum(weight.as_expr() * value.as_expr() for weight, value in factors))
    return sum((weight * value for weight, value in factors), compact(S.Zero))


@dataclass
class Basis:
    indices: list[str]
    lowest: list[int]
    variables: list[str]
    expression: Formula
    known: dict[tuple[Any, ...], Any] = field(default_factory=dict)

    def member(self, index: list[Any], point: list[Formula]) -> Any:
        if any(value < lowest for value, lowest in zip(index, self.lowest, strict=True)):
            return compact(S.Zero)
        key = (*map(S, index), *[value(symbols()) for value in point])
        if key not in self.known:
            value = self.expression({**symbols(), **dict(zip(self.indices + self.variables, key, strict=True))})
            self.known[key] = compact(S(value))
        return self.known[key]


@dataclass
class Operator:
    apply: Formula
    point: list[Formula]
    target: Basis
    arguments: list[Formula]

    def source(self, index: list[Any]) -> Any:
        f, derivatives = BASES[0].member(index, self.point), {f"D_{x}": sympy.Dummy() for x in BASES[0].variables}
        operator = self.apply({**symbols(), **derivatives})
        variables = {d: symbols()[name[2:]] for name, d in derivatives.items() if operator.has(d)}
        slopes = [
            (operator.diff(d), f.diff(x if isinstance(f, sympy.Expr) else compact(x))) for d, x in variables.items()
        ]
        return combination([*slopes, (operator.subs(dict.fromkeys(derivatives.values(), 0)), f)])


@dataclass
class Relation:
    name: str
    operator: Operator
    ranges: list[tuple[int, int]]
    source: list[Term]
    target: list[Term]

    def lowest_indices(self, count: int) -> list[tuple[int, ...]]:
        values = [range(start, start + (1 if fixed else count)) for start, fixed in self.ranges]
        return sorted(itertools.product(*values), key=sum)[:count]

    def residual(self, index: tuple[int, ...]) -> Any:
        v, operator = {**symbols(), **dict(zip(BASES[0].indices, map(S, index), strict=True))}, self.operator
        source = [(c(v), operator.source(at(v))) for at, c in self.source]
        target = [(-c(v), operator.target.member(at(v), operator.arguments)) for at, c in self.target]
        difference = combination(source + target).as_expr()
        return difference if difference == 0 else sympy.simplify(difference)


PARAMETERS: list[str] = []
BASES: list[Basis] = []
RELATIONS: list[Relation] = []


def symbols() -> dict[str, Any]:
    return {name: sympy.Symbol(name) for name in PARAMETERS + BASES[0].variables}


# DATA


def main() -> int:
    failures, count = 0, int(sys.argv[1]) if len(sys.argv) > 1 else 4
    for relation in RELATIONS:
        indices = relation.lowest_indices(count)
        wrong = [index for index in indices if relation.residual(index) != 0]
        print(f"{relation.name}: " + (f"FAILS at {wrong[0]}" if wrong else f"holds at {len(indices)} indices"))
        failures += bool(wrong)
    return int(failures > 0 or not RELATIONS)


if __name__ == "__main__":
    sys.exit(main())
