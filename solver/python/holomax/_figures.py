"""The parts of results."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True, kw_only=True)
class Region:
    """A group of elements."""

    tag: int
    name: str | None
    elements: int


@dataclass(frozen=True, kw_only=True)
class Surface:
    """A group of faces."""

    tag: int
    name: str | None
    faces: int


@dataclass(frozen=True, kw_only=True)
class Share:
    """The part that a group has in the energies and the loss of a mode."""

    name: str
    electric_energy: float
    magnetic_energy: float
    loss: float | None


@dataclass(frozen=True, kw_only=True)
class Mode:
    """One resonance of a closed cavity. Voltages and fields are those of one joule."""

    frequency_hz: float
    wavenumber: float
    """ω / c in inverse mesh units."""
    estimated_error: float
    """How far the frequency may be from the true one, relatively."""
    resolved: bool
    """Whether that is below 1%."""
    residual: float
    face_energy_share: float
    q: float | None
    """None without losses."""
    r_over_q_ohm: float | None
    """None without a beam, like the voltage."""
    voltage_v: float | None
    geometry_factor_ohm: float | None
    peak_surface_e_v_per_m: float | None
    peak_surface_h_a_per_m: float | None
    regions: list[Share]
    surfaces: list[Share]


@dataclass(frozen=True, kw_only=True)
class Energies:
    """Those of a run, in joules."""

    initial: float
    final: float
    peak: float


@dataclass(frozen=True, kw_only=True)
class Resonance:
    """A damped oscillation in the signals of the probes."""

    frequency_hz: float
    wavenumber: float
    q: float | None
    """None if the decay is too slow to measure."""
    amplitude: float
    """In V/m, when the sources fall quiet."""
    error: float
    """That of the fit, relative to the frequency."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Signal:
    """One quantity over the time of a run."""

    times_s: NDArray[np.float64]
    """Read-only, as signals share it."""
    values: NDArray[np.float64]


@dataclass(frozen=True, kw_only=True)
class Peak:
    """The direction of the highest directivity at one frequency."""

    frequency_hz: float
    directivity: float
    theta_deg: float
    phi_deg: float
    rcs_m2: float | None
    gain: float | None
    realized_gain: float | None
    efficiency: float | None


@dataclass(frozen=True, kw_only=True, eq=False)
class Pattern:
    """The far field at one frequency. Each array is by θ from 0 to 180 degrees, and by φ from 0 to just below 360."""

    frequency_hz: float
    theta_deg: NDArray[np.float64] = field(repr=False)
    phi_deg: NDArray[np.float64] = field(repr=False)
    e_theta: NDArray[np.complex128] = field(repr=False)
    """r E exp(jkr) in volts, over the spectrum of the waveform."""
    e_phi: NDArray[np.complex128] = field(repr=False)
    directivity: NDArray[np.float64] = field(repr=False)
    rcs_m2: NDArray[np.float64] | None = field(repr=False)
    """None unless a plane wave is the only source."""
    gain: NDArray[np.float64] | None = field(repr=False)
    """None unless ports are, like the next."""
    realized_gain: NDArray[np.float64] | None = field(repr=False)


@dataclass(frozen=True, kw_only=True)
class PortFigures:
    """One port of a sweep: its own line in the middle of the sweep, and its best match."""

    kind: Literal["lumped", "line", "guide"]
    impedance_ohm: float
    effective_permittivity: float | None
    best_match_hz: float
    best_vswr: float | None
    best_input_impedance_ohm: list[float]
    """The real and the imaginary part."""


@dataclass(frozen=True, kw_only=True)
class LoadedResonance:
    """A pole of the S-parameters, with its loaded Q."""

    frequency_hz: float
    q: float


@dataclass(frozen=True, kw_only=True)
class Estimate:
    """How far S moves from the order of the case to the neighbouring one."""

    order: int
    largest_change: float
    entry: str
    frequency_hz: float
