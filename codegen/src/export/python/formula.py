"""The values of formulas. They are text in Python's syntax, which is parsed but never run."""

import ast
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cache

from .element import Element
from .elementary import checked_count, is_natural, raised
from .outcome import Undecided
from .ratio import Ratio

Functions = Mapping[str, Callable[..., Element]]
# A product of shifts `S_n` and derivatives `D_x`, in alphabetical order.
Word = tuple[str, ...]
# The coefficients, which stand on the left.
OperatorTerms = dict[Word, Ratio]


@cache
def parse(formula: str) -> ast.expr:
    try:
        return ast.parse(formula, mode="eval").body
    except (SyntaxError, RecursionError, MemoryError):
        raise Undecided("a formula is too large for Python's parser") from None


def is_generator(name: str) -> bool:
    return name.startswith(("S_", "D_"))


@cache
def holds_generator(node: ast.expr) -> bool:
    return any(isinstance(part, ast.Name) and is_generator(part.id) for part in ast.walk(node))


def collect(terms: Iterable[tuple[Word, Ratio]]) -> OperatorTerms:
    total: OperatorTerms = {}
    for word, coefficient in terms:
        total[word] = coefficient + total.get(word, 0)
    return total


@dataclass(frozen=True)
class Scope:
    """The meaning of the names in a formula."""

    values: Mapping[str, Ratio]
    functions: Functions

    def bind(self, names: Iterable[str], values: Iterable[Ratio]) -> "Scope":
        return Scope({**self.values, **dict(zip(names, values, strict=True))}, self.functions)

    def shifted(self, word: Word, direction: int = 1) -> "Scope":
        return self.bind(self.values, (v + direction * word.count(f"S_{name}") for name, v in self.values.items()))

    def is_free(self, name: str) -> bool:
        """Whether the name stands for a symbol of its own, which no other name depends on."""
        own = self.values[name]
        is_symbol = own.unit == 1 and [(factor.is_generator, power) for factor, power in own.factors.items()] == [
            (True, 1)
        ]
        return is_symbol and not any(value.derivative(own) for other, value in self.values.items() if other != name)

    def element(self, formula: str) -> Element:
        return self.evaluate(parse(formula))

    def rational(self, formula: str) -> Ratio:
        return self.element(formula).rational()

    def operator(self, formula: str) -> OperatorTerms:
        return self.expand(parse(formula))

    def evaluate(self, node: ast.expr) -> Element:
        match node:
            case ast.Constant(int(number)):
                return Element.of(Ratio(number))
            case ast.Name(name) if name in self.values:
                return Element.of(self.values[name])
            case ast.UnaryOp(ast.USub(), operand):
                return -self.evaluate(operand)
            case ast.BinOp(left, ast.Add(), right):
                return self.evaluate(left) + self.evaluate(right)
            case ast.BinOp(left, ast.Sub(), right):
                return self.evaluate(left) - self.evaluate(right)
            case ast.BinOp(left, ast.Mult(), right):
                return self.evaluate(left) * self.evaluate(right)
            case ast.BinOp(left, ast.Div(), right):
                return self.evaluate(left) / self.evaluate(right)
            case ast.BinOp(left, ast.Pow(), right):
                return raised(self.evaluate(left), self.evaluate(right).rational())
            case ast.Call(ast.Name("sqrt"), [argument]):
                return raised(self.evaluate(argument), Ratio(Fraction(1, 2)))
            case ast.Call(ast.Name("_derivative"), [operand, ast.Name(name)]) if self.is_free(name):
                return self.evaluate(operand).derivative(self.values[name])
            case ast.Call(ast.Name("_case"), [special, other, *conditions]):
                forms = (self.evaluate(condition).rational() for condition in conditions)
                return self.evaluate(
                    special if all(is_natural(form) and is_natural(-form) for form in forms) else other
                )
            case ast.Call(ast.Name(name), arguments) if name in self.functions:
                return self.functions[name](*(self.evaluate(a).rational().factored() for a in arguments))
        raise Undecided(f"`{ast.unparse(node)}` has no meaning here")

    def expand(self, node: ast.expr) -> OperatorTerms:
        match node:
            case _ if not holds_generator(node):
                return {(): self.evaluate(node).rational()}
            case ast.Name(name) if name[2:] in self.values:
                return {(name,): Ratio(1)}
            case ast.UnaryOp(ast.USub(), operand):
                return {word: -coefficient for word, coefficient in self.expand(operand).items()}
            case ast.BinOp(left, ast.Add(), right):
                return collect([*self.expand(left).items(), *self.expand(right).items()])
            case ast.BinOp(left, ast.Sub(), right):
                return collect([*self.expand(left).items(), *((word, -c) for word, c in self.expand(right).items())])
            case ast.BinOp(left, ast.Mult(), right):
                return self.compose(self.expand(left), right)
            case ast.BinOp(left, ast.Div(), right) if not holds_generator(right):
                return self.compose(self.expand(left), ast.BinOp(ast.Constant(1), ast.Div(), right))
            case ast.BinOp(left, ast.Pow(), ast.Constant(int(count))):
                product: OperatorTerms = {(): Ratio(1)}
                for _ in range(checked_count(count)):
                    product = self.compose(product, left)
                return product
        raise Undecided(f"`{ast.unparse(node)}` is no polynomial in the shifts and derivatives")

    def compose(self, left: OperatorTerms, right: ast.expr) -> OperatorTerms:
        """A shift acts on all that stands to its right: `S_n*n` is `(n+1)*S_n`."""
        differentiates = any(name.startswith("D_") for word in left for name in word)
        if differentiates and any(isinstance(part, ast.Name) for part in ast.walk(right)):
            raise Undecided("a derivative is not last in its term")
        return collect(
            (tuple(sorted(word + other)), coefficient * factor)
            for word, coefficient in left.items()
            for other, factor in self.shifted(word).expand(right).items()
        )
