"""What the studies return."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Literal, SupportsIndex, overload

import numpy as np
from numpy.typing import NDArray

from _holomax import native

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
    Signal,
    Surface,
)

if TYPE_CHECKING:
    import skrf

NOMINAL_OHM = 50.0
"""What a Touchstone file says of a port that is normalised to its mode."""


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Result:
    text: str
    """What the program prints, and `print` too."""
    warnings: list[str] = field(default_factory=list)
    _report: str | None

    @property
    def report(self) -> str | None:
        """HTML, which a notebook shows. None after `summary_only`."""
        return self._report

    def __repr__(self) -> str:
        return self.text.rstrip()

    def _repr_html_(self) -> str | None:
        return self.report


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Check(Result):
    """The review of a case, and what solving it would take."""

    elements: int
    curved_elements: int
    sharp_edges: int
    elements_at_sharp_edges: int
    edges: Literal["strong", "weak"]
    order: int
    precision: Literal["double", "single"]
    unknowns: int
    regions: list[Region]
    surfaces: list[Surface]
    default_pec_faces: int
    """The outer faces that conduct because nothing names them."""
    c_dt_max: float
    limiting_element: int
    local_levels: int
    local_elements: int
    time_step_s: float
    steps: int | None
    points_per_wavelength: float | None
    memory_bytes: int
    modes_memory_bytes: int | None
    seconds_per_step: float
    expected_seconds: float | None
    partitions: list[dict[str, int]]
    """Empty, as the package does not run on MPI ranks."""


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Modes(Result, Sequence[Mode]):
    """A sequence of modes in rising order. It is longer than the count if that cuts through a degenerate cluster."""

    modes: list[Mode]
    converged: bool
    order: int
    steps: int
    estimate_steps: int
    error: str | None = None
    """Why the result is not to be trusted. Only after `accept_failure`."""
    _shapes: native.Shapes

    @overload
    def __getitem__(self, index: SupportsIndex) -> Mode: ...
    @overload
    def __getitem__(self, index: slice) -> list[Mode]: ...
    def __getitem__(self, index: SupportsIndex | slice) -> Mode | list[Mode]:
        return self.modes[index]

    def __len__(self) -> int:
        return len(self.modes)

    @cached_property
    def report(self) -> str | None:
        """HTML, which a notebook shows. Its pictures are drawn when it is first asked for."""
        return self._shapes.report()

    @property
    def frequencies_hz(self) -> NDArray[np.float64]:
        return np.array([mode.frequency_hz for mode in self.modes])

    def fields(self, index: SupportsIndex) -> Fields:
        """Those of the mode `self[index]`, when it holds one joule."""
        return Fields(self._shapes.fields(range(len(self))[index]))


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Run(Result):
    """The fields over time, and what was read from them."""

    steps: int
    time_step_s: float
    time_s: float
    c_dt_max: float
    energy: Energies
    resonances: list[Resonance]
    far_field: list[Peak]
    signals: dict[str, Signal]
    """By the columns of the CSV files, such as "energy_j", "centre.Ez" for a probe, or "port1.V"."""
    patterns: list[Pattern]
    """For each frequency of the far field."""
    fields: Fields
    """At the end."""
    snapshots: list[Fields]
    """Those that the case asks for, unless they went to the folder `out`."""


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Sparams(Result):
    """S-parameters. Arrays are by frequency and then by port, counted from 0."""

    frequencies_hz: NDArray[np.float64]
    s: NDArray[np.complex128]
    """`s[:, 1, 0]` is S21."""
    input_impedance_ohm: NDArray[np.complex128]
    """What a port sees with the others matched."""
    vswr: NDArray[np.float64]
    port_impedance_ohm: NDArray[np.complex128]
    """That of its own line, guide or resistor."""
    effective_permittivity: NDArray[np.float64]
    """NaN for a lumped port."""
    resistances_ohm: list[float | None]
    """What each port is normalised to. None for a wave port that is normalised to its mode."""
    port_figures: list[PortFigures]
    ports: int | list[PortFigures]
    """As in the JSON: their number, or `port_figures` if there is a wave port on a line."""
    points: int
    steps: list[int]
    asymmetry: float
    largest_gain: float
    resonances: list[LoadedResonance]
    far_field: list[list[Peak]]
    """For each port and each frequency of the far field, like the next."""
    patterns: list[list[Pattern]]
    touchstone: str | None
    """The file in the folder `out`."""
    estimate: Estimate | None = None
    error: str | None = None
    """Why the result is not to be trusted, or lacks its estimate. Only after `accept_failure`."""

    def to_network(self, *, nominal: bool = False) -> skrf.Network:
        """As a `Network` of scikit-rf, whose `z0` is what each port is normalised to.

        For a wave port that is the impedance of its mode, so that `z`, `renormalize` and connections are right. With
        `nominal` it is 50 ohm, as in the Touchstone file.
        """
        import skrf

        z0 = self.port_impedance_ohm.copy()
        for port, resistance in enumerate(self.resistances_ohm):
            if resistance is not None or nominal:
                z0[:, port] = resistance or NOMINAL_OHM
        frequency = skrf.Frequency.from_f(self.frequencies_hz, unit="Hz")
        return skrf.Network(frequency=frequency, s=self.s.copy(), z0=z0, s_def="traveling", name="sparams")
