"""The commands that take a basis."""

import json
from typing import Literal

from . import _audit
from ._arrays import Matrix
from ._basis import Basis, Derivation
from ._options import File, Listener, Parameters, is_text


def _basis(source: Basis | File) -> Basis:
    if isinstance(source, Basis):
        return source
    return Basis.parse(str(source)) if is_text(source) else Basis.read(source)


def derive(
    basis: Basis | File,
    *,
    out: File | None = None,
    force: bool = False,
    accept_failure: bool = False,
    timeout: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    progress: Listener = True,
) -> Derivation:
    """Finds and proves every relation that a basis asks for, and the closed forms of its matrices.

    As in the other functions, `basis` may be the path or the text of a basis file. `out` is a file to write, and only
    `force` replaces one that the same function did not write. An operator without a relation raises `NotFoundError`, or
    with `accept_failure` is left out. `find` describes the other options.
    """
    basis = _basis(basis)
    return Derivation(basis, *basis._native.derive(dict(locals())))


def audit(
    basis: Basis | File,
    *,
    max_order: int = 10,
    timeout: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    progress: Listener = True,
) -> _audit.Audit:
    """Proves the stored relations, norms and closed forms again, and measures the kernels up to `max_order`.

    `RefutedError` names the first that fails, and an index.
    """
    document, text, warnings = _basis(basis)._native.audit(dict(locals()))
    return _audit.from_json(json.loads(document), text, warnings)


def matrix(
    basis: Basis | File,
    form: str | None = None,
    order: int | None = None,
    *,
    parameters: Parameters = None,
    timeout: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    progress: Listener = True,
) -> Matrix:
    """The exact matrix of a form, or of the only one, on the space of this order. It needs no stored relations.

    `parameters` replaces the values that the basis gives them, as the program's `--set` does.
    """
    basis = _basis(basis)
    return Matrix(basis._native.matrix(basis._given(locals())))


def emit(
    basis: Basis | File,
    max_order: int,
    *,
    lang: Literal["c", "rust"] | None = None,
    tabulate: bool = False,
    unroll: int | None = None,
    parameters: Parameters = None,
    out: File | None = None,
    force: bool = False,
    timeout: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    progress: Listener = True,
) -> str:
    """The source of the kernels, their transposes and the matrices, and with `tabulate` of the values at points.

    It is in Rust, unless `lang` or the ending of `out` asks for C. Programs of up to `unroll` terms, by default 120,
    are written out, and longer ones become tables. To apply a kernel without a compiler, use `Basis.kernel`.
    """
    basis = _basis(basis)
    return basis._native.emit(basis._given(locals()))
