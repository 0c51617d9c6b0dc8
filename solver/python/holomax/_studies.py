"""The four commands."""

from __future__ import annotations

from collections.abc import Callable
from os import PathLike
from typing import Any, Literal, TypeVar

from _holomax import native

from ._case import Case
from ._fields import Fields
from ._figures import (
    Energies,
    Estimate,
    LoadedResonance,
    Mode,
    Pattern,
    Peak,
    PortFigures,
    Region,
    Resonance,
    Share,
    Signal,
    Surface,
)
from ._results import Check, Modes, Run, Sparams

Input = Case | str | PathLike[str]
Precision = Literal["double", "single"] | None
Listener = bool | Callable[[native.Progress], object]
Folder = str | PathLike[str] | None
Record = TypeVar("Record")


def _solve(command: Callable[[native.Case, dict[str, Any]], dict[str, Any]], given: dict[str, Any]) -> dict[str, Any]:
    case = given["case"]
    if isinstance(case, Case):
        return command(case._native, given)
    return command(native.Case.read(case, {"threads": given["threads"], "progress": given["progress"] is True}), given)


def _each(kind: Callable[..., Record], tables: list[dict[str, Any]]) -> list[Record]:
    return [kind(**table) for table in tables]


def check(
    case: Input,
    *,
    order: int | None = None,
    precision: Precision = None,
    threads: int | None = None,
    progress: Listener = True,
) -> Check:
    """Reviews a case, finds the step, and estimates the memory and the time.

    As in the other studies, `case` may be the path of a case file or a mesh, and `order` and `precision` replace the
    case's. `threads` is one for each core by default. `progress` shows on standard error if it is True, and a function
    gets each `Progress` instead. Ctrl-C stops the work, and so does an exception in that function.
    """
    found = _solve(native.check, dict(locals()))
    found.update(regions=_each(Region, found["regions"]), surfaces=_each(Surface, found["surfaces"]))
    return Check(**found)


def modes(
    case: Input,
    count: int = 8,
    *,
    near: float | str | None = None,
    tolerance: float | None = None,
    max_iterations: int | None = None,
    out: Folder = None,
    force: bool = False,
    accept_failure: bool = False,
    order: int | None = None,
    precision: Precision = None,
    threads: int | None = None,
    progress: Listener = True,
) -> Modes:
    """The lowest resonances of a closed cavity, or those `near` a frequency, each with an estimate of its error.

    `tolerance` is how far a frequency may be from the exact discrete one, relatively. A search that does not converge
    raises `FailedError`, or with `accept_failure` returns what it has, with the reason in `error`. `run` describes the
    other options.
    """
    near = None if near is None else str(near)
    found = _solve(native.modes, dict(locals()))
    for mode in found["modes"]:
        mode.update(regions=_each(Share, mode["regions"]), surfaces=_each(Share, mode["surfaces"]))
    found.update(modes=_each(Mode, found["modes"]))
    return Modes(**found)


def run(
    case: Input,
    *,
    out: Folder = None,
    force: bool = False,
    resume: bool = False,
    summary_only: bool = False,
    order: int | None = None,
    precision: Precision = None,
    threads: int | None = None,
    progress: Listener = True,
) -> Run:
    """Steps a case in time, and finds the resonances and the far field.

    `out` is a folder for the program's files. `force` replaces earlier results there, and `resume` goes on from the
    checkpoint, which Ctrl-C saves. `summary_only` leaves out the signals, the patterns, the snapshots and the report.
    `check` describes the other options.
    """
    found = _solve(native.run, dict(locals()))
    for times, _ in found["signals"].values():
        times.flags.writeable = False
    found.update(
        energy=Energies(**found["energy"]),
        resonances=_each(Resonance, found["resonances"]),
        far_field=_each(Peak, found["far_field"]),
        signals={name: Signal(times_s=times, values=values) for name, (times, values) in found["signals"].items()},
        patterns=_each(Pattern, found["patterns"]),
        fields=Fields(found["fields"]),
        snapshots=[Fields(snapshot) for snapshot in found["snapshots"]],
    )
    return Run(**found)


def sparams(
    case: Input,
    *,
    estimate: bool = False,
    out: Folder = None,
    force: bool = False,
    resume: bool = False,
    accept_failure: bool = False,
    summary_only: bool = False,
    order: int | None = None,
    precision: Precision = None,
    threads: int | None = None,
    progress: Listener = True,
) -> Sparams:
    """Drives each port in turn, and gives the S-parameters at the frequencies of the case's sweep.

    `estimate` repeats the sweep at the next order, and adds the largest change of S. `modes` and `run` describe the
    other options.
    """
    found = _solve(native.sparams, dict(locals()))
    figures = _each(PortFigures, found["port_figures"])
    found.update(
        port_figures=figures,
        ports=found["ports"] if isinstance(found["ports"], int) else figures,
        resonances=_each(LoadedResonance, found["resonances"]),
        far_field=[_each(Peak, peaks) for peaks in found["far_field"]],
        patterns=[_each(Pattern, patterns) for patterns in found["patterns"]],
        estimate=Estimate(**found["estimate"]) if "estimate" in found else None,
    )
    return Sparams(**found)
