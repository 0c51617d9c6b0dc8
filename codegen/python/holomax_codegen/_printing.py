"""From SymPy to the text of a formula. What has no exact counterpart there is refused."""

from collections.abc import Callable
from decimal import Decimal
from enum import IntEnum
from typing import Any

import sympy
from sympy.core.function import AppliedUndef

from _holomax_codegen import native

from ._errors import InputError
from ._names import Names, is_generator, is_plain

FUNCTIONS = {
    sympy.legendre: "LegendreP",
    sympy.jacobi: "JacobiP",
    sympy.gegenbauer: "GegenbauerC",
    sympy.chebyshevt: "ChebyshevT",
    sympy.chebyshevu: "ChebyshevU",
    sympy.hermite: "HermiteH",
    sympy.assoc_laguerre: "LaguerreL",
    sympy.binomial: "Binomial",
    sympy.factorial: "Factorial",
    sympy.RisingFactorial: "Pochhammer",
    sympy.exp: "exp",
}
"""Those with the same arguments on both sides."""
REWRITTEN: dict[sympy.FunctionClass, Callable[..., tuple[Any, ...]]] = {
    sympy.laguerre: lambda n, x: ("LaguerreL", n, 0, x),
    sympy.gamma: lambda a: ("Factorial", a - 1),
    sympy.FallingFactorial: lambda a, k: ("Pochhammer", a - k + 1, k),
}
CONSTANTS = {sympy.pi: "pi", sympy.E: "exp(1)"}


class Binding(IntEnum):
    SUM = 0
    PRODUCT = 1
    POWER = 2
    ATOM = 3


def formula(given: object, names: Names) -> str:
    """Text stays as it is."""
    if isinstance(given, str):
        return given
    try:
        expression = given.as_expr() if isinstance(given, sympy.Poly) else sympy.sympify(given, strict=True)
    except sympy.SympifyError:
        raise InputError(f"expected a SymPy expression or a text, and not a `{type(given).__name__}`") from None
    plain = {symbol.name for symbol in expression.atoms(sympy.Symbol)}
    for name in sorted(call.name for call in expression.atoms(AppliedUndef)):
        # Either would be read as a product.
        if name in plain or not is_plain(name):
            raise InputError(f"`{name}` cannot name a function here; use letters and digits, and not a symbol's name")
    _warn_of_lost_order(expression)
    return _operand(expression, Binding.SUM, names)


def _warn_of_lost_order(operator: sympy.Basic) -> None:
    """Whoever makes `D_x` noncommutative expects `D_x * x` to keep its order, but it still commutes with `x`."""
    symbols = operator.atoms(sympy.Symbol)
    acted_on = {own.name[2:] for own in symbols if is_generator(own) and not own.is_commutative}
    if any(own.name in acted_on for own in symbols):
        native.warn(f"SymPy moves each coefficient to the left, so the operator is `{operator}`; text keeps its order")


def _operand(expression: sympy.Basic, needed: Binding, names: Names) -> str:
    binding, text = _write(sympy.S(expression), names)
    return f"({text})" if binding < needed else text


def _write(expression: sympy.Basic, names: Names) -> tuple[Binding, str]:
    def call(name: str, *arguments: sympy.Basic) -> tuple[Binding, str]:
        return Binding.ATOM, f"{name}({', '.join(_operand(own, Binding.SUM, names) for own in arguments)})"

    match expression:
        case sympy.Symbol():
            return Binding.ATOM, names.of(expression)
        case sympy.UnevaluatedExpr():
            return _write(expression.args[0], names)
        case sympy.Float():
            return _write(_exact(expression), names)
        case sympy.Rational():
            # Unlike `str`, Decimal takes integers of any length.
            text = str(Decimal(int(expression.p))) + (f"/{Decimal(int(expression.q))}" if expression.q > 1 else "")
            return Binding.SUM if expression < 0 else Binding.PRODUCT if expression.q > 1 else Binding.ATOM, text
        case sympy.Add():
            terms = [_operand(term, Binding.SUM, names) for term in expression.as_ordered_terms()]
            return Binding.SUM, " + ".join(terms).replace("+ -", "- ")
        case sympy.Pow() if expression.exp == sympy.S.Half:
            return call("sqrt", expression.base)
        case sympy.Pow() if not _is_divisor(expression):
            _check_order([expression.base] * (2 if expression.exp != 1 else 1))
            return Binding.POWER, "^".join(_operand(own, Binding.ATOM, names) for own in expression.args)
        case sympy.Mul() | sympy.Pow():
            return _product(sympy.Mul.make_args(expression), names)
        case sympy.Derivative() if all(sympy.S(count).is_Integer for _, count in expression.variable_count):
            text = _operand(expression.expr, Binding.SUM, names)
            for variable in expression.variables:
                text = f"D({text}, {_operand(variable, Binding.SUM, names)})"
            return Binding.ATOM, text
        case AppliedUndef():
            return call(expression.name, *expression.args)
        case _ if expression.func in FUNCTIONS:
            return call(FUNCTIONS[expression.func], *expression.args)
        case _ if expression.func in REWRITTEN:
            return call(*REWRITTEN[expression.func](*expression.args))
        case sympy.NumberSymbol() if expression in CONSTANTS:
            return Binding.ATOM, CONSTANTS[expression]
    known = ", ".join(sorted(function.__name__ for function in [*FUNCTIONS, *REWRITTEN]))
    raise InputError(
        f"`{expression}` cannot stand in a formula; it may have fractions, powers, Derivative, and {known}. "
        "If SymPy has rewritten what you typed, give the formula as text"
    )


def _exact(number: sympy.Float) -> sympy.Rational:
    """0.5 is exactly what was typed. Of 0.1 or 1/3, a float has lost that, and a proof would be of another function."""
    exact = sympy.Rational(number)
    if exact != sympy.Rational(str(number)):
        raise InputError(f"the float {number} is not exact; write a fraction, such as sympy.Rational(1, 3)")
    return exact


def _is_divisor(factor: sympy.Basic) -> bool:
    return bool(factor.is_Pow and factor.exp.is_Integer and factor.exp < 0)


def _acts(factor: sympy.Basic) -> bool:
    return any(map(is_generator, factor.free_symbols))


def _check_order(factors: list[sympy.Basic]) -> None:
    """SymPy does not keep the order of a product, which matters if one operator acts on a coefficient of another."""
    symbols = [{symbol.name for symbol in factor.free_symbols} for factor in factors if _acts(factor)]
    for place, own in enumerate(symbols):
        others = set().union(*symbols[:place], *symbols[place + 1 :])
        if any(f"S_{name}" in others or f"D_{name}" in others for name in own):
            raise InputError("SymPy does not keep the order of a product of operators; give it as text")


def _product(factors: tuple[sympy.Basic, ...], names: Names) -> tuple[Binding, str]:
    """With the coefficient on the left of any shifts and derivatives."""
    _check_order(list(factors))
    sign = ""
    if factors[0].is_Number and factors[0].is_negative:
        sign, factors = "-", (-factors[0], *factors[1:])
    text = ""
    for factor in sorted(factors, key=lambda factor: (_acts(factor), _is_divisor(factor))):
        if _is_divisor(factor):
            power = "" if factor.exp == -1 else f"^{-factor.exp}"
            text = f"{text or 1}/{_operand(factor.base, Binding.ATOM, names)}{power}"
        elif factor != 1:
            text += ("*" if text else "") + _operand(factor, Binding.PRODUCT, names)
    return Binding.SUM if sign else Binding.PRODUCT, sign + (text or "1")
