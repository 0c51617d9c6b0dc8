"""What an audit has found."""

from dataclasses import dataclass
from typing import Any, Literal


@dataclass(frozen=True, kw_only=True)
class RelationAudit:
    """One relation, which has been proved, and multiplied out at so many indices."""

    name: str
    valid: str
    terms: int
    expansions: int
    leading_zeros: list[str]


@dataclass(frozen=True, kw_only=True)
class KernelAudit:
    """The cost of one kernel, and its error on a random input relative to its largest output."""

    order: int
    inputs: int
    operations: int
    rounding_error: float | None


@dataclass(frozen=True, kw_only=True)
class RoundingLoss:
    """A kernel that loses more than 1e-10 from this order on."""

    kernel: str
    order: int
    worst: float | None
    worst_order: int


@dataclass(frozen=True, kw_only=True)
class OperatorAudit:
    name: str
    relations: list[RelationAudit]
    kernels: list[KernelAudit]
    losses: list[RoundingLoss]


@dataclass(frozen=True, kw_only=True)
class NormAudit:
    """How far one `norm_squared` is known to be right, and for which values of the parameters if not for all."""

    basis: str
    check: Literal["all_indices", "up_to_order", "unchecked"]
    parameters: list[str]
    order: int | None = None
    reason: str | None = None


@dataclass(frozen=True, kw_only=True)
class FormAudit:
    """A form is proved banded if it has `relations`, except on the blocks in `unbanded`."""

    name: str
    relations: int
    unbanded: list[str]
    formulas: int
    sums: int
    integrated: int


@dataclass(frozen=True, kw_only=True, repr=False)
class Audit:
    basis: str
    operators: list[OperatorAudit]
    norms: list[NormAudit]
    forms: list[FormAudit]
    warnings: list[str]
    text: str
    """What the program prints, and `print` too."""

    passed = True
    """One that fails raises `RefutedError`."""

    def __repr__(self) -> str:
        return self.text.rstrip()


def from_json(document: dict[str, Any], text: str, warnings: list[str]) -> Audit:
    operators = [
        OperatorAudit(
            name=own["name"],
            relations=[RelationAudit(**table) for table in own["relations"]],
            kernels=[KernelAudit(**table) for table in own["kernels"]],
            losses=[RoundingLoss(**table) for table in own["losses"]],
        )
        for own in document["operators"]
    ]
    norms, forms = [NormAudit(**own) for own in document["norms"]], [FormAudit(**own) for own in document["forms"]]
    return Audit(basis=document["basis"], operators=operators, norms=norms, forms=forms, warnings=warnings, text=text)
