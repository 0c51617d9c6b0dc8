"""From the formula of a polynomial basis to proved recurrences, exact matrices and kernels.

    n, x = sympy.symbols("n x")
    relation = holomax_codegen.find(sympy.legendre(n, x), shift=[n], der=[x], eliminate=[x])[0]
    relation.terms[0].coefficient

`find`, `annihilator` and `reduce` take an expression, and `derive`, `audit`, `matrix` and `emit` a `Basis`. They do
what the commands of the program do. Their options are its flags, and the attributes of their results are the keys of
its JSON. A formula goes in as a SymPy expression or as text, and comes out as a SymPy expression.
"""

from _holomax_codegen import native as _native

from ._arrays import Entry, Kernel, Matrix
from ._audit import Audit, FormAudit, KernelAudit, NormAudit, OperatorAudit, RelationAudit, RoundingLoss
from ._bases import audit, derive, emit, matrix
from ._basis import Basis, Derivation
from ._errors import HolomaxError, HolomaxWarning, InputError, InternalError, NotFoundError, RefutedError
from ._expressions import annihilator, find, reduce
from ._operators import Annihilator, NormalForm, Operator, Relation, Term
from ._stored import Band, BandEntry, Recurrence, RecurrenceTerm

__version__ = _native.VERSION
__all__ = [
    "Annihilator",
    "Audit",
    "Band",
    "BandEntry",
    "Basis",
    "Derivation",
    "Entry",
    "FormAudit",
    "HolomaxError",
    "HolomaxWarning",
    "InputError",
    "InternalError",
    "Kernel",
    "KernelAudit",
    "Matrix",
    "NormAudit",
    "NormalForm",
    "NotFoundError",
    "Operator",
    "OperatorAudit",
    "Recurrence",
    "RecurrenceTerm",
    "RefutedError",
    "Relation",
    "RelationAudit",
    "RoundingLoss",
    "Term",
    "annihilator",
    "audit",
    "derive",
    "emit",
    "find",
    "matrix",
    "reduce",
]
