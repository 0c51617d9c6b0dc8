"""From the text of a result to SymPy. The generator's own parser reads it, so no name means anything to Python."""

from decimal import Decimal
from typing import Any

import sympy

from _holomax_codegen import native

from ._names import Names
from ._printing import FUNCTIONS

HEADS = {name: function for function, name in FUNCTIONS.items()} | {
    "sum": sympy.Add,
    "product": sympy.Mul,
    "negation": lambda operand: -operand,
    "reciprocal": lambda operand: 1 / operand,
    "power": sympy.Pow,
    "sqrt": sympy.sqrt,
    # SymPy evaluates gamma(3/2), and not factorial(1/2).
    "Factorial": lambda a: sympy.gamma(a + 1) if a.is_number else sympy.factorial(a),
}


def expression(text: str, names: Names) -> sympy.Expr:
    return _build(native.tree(text), names)


def _build(node: tuple[str, Any], names: Names) -> sympy.Expr:
    head, content = node
    if head == "number":
        return sympy.Rational(*Decimal(content).as_integer_ratio())
    if head == "name":
        return names.value(content)
    return HEADS[head](*(_build(operand, names) for operand in content))
