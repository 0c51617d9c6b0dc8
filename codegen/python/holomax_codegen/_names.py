"""SymPy's symbols and their names in formulas."""

import re

import sympy

from ._errors import InputError

PI = ("pi", "π")
GENERATORS = ("S_", "D_")
"""A shift and a derivative are these, followed by a name."""


def is_generator(symbol: sympy.Basic) -> bool:
    return isinstance(symbol, sympy.Symbol) and symbol.name.startswith(GENERATORS)


def is_plain(name: str) -> bool:
    """Whether a formula reads it as one name."""
    return name[:1].isalpha() and all(letter.isalpha() or letter in "0123456789_" for letter in name)


class Names:
    """Those of one question or one basis. An answer has the symbols that went in, with their assumptions."""

    def __init__(self) -> None:
        self._symbols: dict[str, sympy.Symbol] = {}

    def of(self, symbol: sympy.Symbol) -> str:
        """Its own name if a formula can hold that, and else another: `\\alpha` becomes `alpha__`."""
        if is_generator(symbol):
            return symbol.name[:2] + self.spelled(symbol.name[2:])
        if not symbol.is_commutative:
            raise InputError(f"the symbol `{symbol}` must be commutative")
        is_dummy = isinstance(symbol, sympy.Dummy)
        for name, known in self._symbols.items():
            if known == symbol:
                return name
            if known.name == symbol.name and not is_dummy and not isinstance(known, sympy.Dummy):
                raise InputError(f"two symbols are named `{symbol}`, with different assumptions; use one of them")
        name = symbol.name
        if is_dummy or not is_plain(name) or name in (*PI, "inf") or name in self._symbols:
            name = (re.sub("^[^A-Za-z]+|[^A-Za-z0-9]", "", name) or "symbol") + "__"
            while name in self._symbols:
                name += "_"
        self._symbols[name] = symbol
        return name

    def spelled(self, text: str) -> str:
        """The name of the symbol that a text stands for."""
        return next((name for name, symbol in self._symbols.items() if symbol.name == text), text)

    def listed(self, argument: str, given: object) -> list[str]:
        """From one symbol, from several, or from a text such as "i, j"."""
        if isinstance(given, str):
            given = [name.strip() for name in given.split(",") if name.strip()]
        elif isinstance(given, set | frozenset):
            given = sorted(given, key=str)
        entries = given if isinstance(given, list | tuple | sympy.Tuple) else [] if given is None else [given]
        for entry in entries:
            if not isinstance(entry, str | sympy.Symbol):
                raise InputError(f"`{argument}`: expected symbols or their names, and not `{entry}`")
        return [self.spelled(entry) if isinstance(entry, str) else self.of(entry) for entry in entries]

    def symbol(self, name: str) -> sympy.Symbol:
        return self._symbols.get(name) or sympy.Symbol(name)

    def value(self, name: str) -> sympy.Expr:
        return sympy.pi if name in PI else self.symbol(name)
