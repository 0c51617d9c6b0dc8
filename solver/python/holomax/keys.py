"""The tables of a case as types, for editors and type checkers. Each is a plain dictionary.

A quantity is a number in SI units, or text such as "2.4 GHz". A bare length is in the `length_unit`.
"""

from collections.abc import Sequence
from os import PathLike
from typing import Any, Literal, TypedDict

from numpy.typing import NDArray

Quantity = float | str
Groups = Sequence[str | int]
Direction = Sequence[float] | NDArray[Any]
Position = Sequence[Quantity] | NDArray[Any]
Formula = float | str
Tensor = Formula | Sequence[Formula] | Sequence[Sequence[Formula]] | NDArray[Any]


class Debye(TypedDict, total=False):
    strength: float
    relaxation_time: Quantity


class Drude(TypedDict, total=False):
    plasma_frequency: Quantity
    damping: Quantity


class Lorentz(TypedDict, total=False):
    strength: float
    frequency: Quantity
    damping: Quantity


class Material(TypedDict, total=False):
    regions: Groups
    permittivity: Tensor
    permeability: Tensor
    conductivity: Quantity
    loss_tangent: float
    quoted_at: Quantity
    debye: Sequence[Debye]
    drude: Sequence[Drude]
    lorentz: Sequence[Lorentz]


class Boundary(TypedDict, total=False):
    surfaces: Groups
    type: Literal["pec", "pmc", "absorbing"]
    conductivity: Quantity


class Pml(TypedDict, total=False):
    regions: Groups
    reflection: float


class Waveform(TypedDict, total=False):
    type: Literal["gaussian", "modulated", "csv", "samples"]
    frequency: Quantity
    bandwidth: Quantity
    width: Quantity
    delay: Quantity
    file: str | PathLike[str]
    samples: Sequence[Sequence[float]] | NDArray[Any]


class Port(TypedDict, total=False):
    surfaces: Groups
    type: Literal["lumped", "wave"]
    resistance: Quantity
    direction: Direction
    voltage: Quantity
    waveform: Waveform
    positive: Groups
    negative: Groups
    renormalize: Quantity
    deembed: Quantity


class Lumped(TypedDict, total=False):
    surfaces: Groups
    direction: Direction
    circuit: Literal["series", "parallel"]
    resistance: Quantity
    inductance: Quantity
    capacitance: Quantity


class Source(TypedDict, total=False):
    type: Literal["dipole", "plane-wave"]
    direction: Direction
    waveform: Waveform
    position: Position
    moment: Quantity
    surfaces: Groups
    polarization: Direction
    amplitude: Quantity


class Probe(TypedDict, total=False):
    name: str
    position: Position


class Initial(TypedDict, total=False):
    electric: Sequence[Formula] | NDArray[Any]
    magnetic: Sequence[Formula] | NDArray[Any]


class Time(TypedDict, total=False):
    duration: Quantity
    steps: int
    step: Quantity
    courant: float
    integrator: Literal["leapfrog", "symplectic-euler", "fourth-order"]
    local_steps: bool


class Sweep(TypedDict, total=False):
    start: Quantity
    stop: Quantity
    points: int
    decay: float
    tolerance: float


class FarField(TypedDict, total=False):
    surfaces: Groups
    frequencies: Sequence[Quantity] | NDArray[Any]
    resolution: float
    symmetry: Groups


class Beam(TypedDict, total=False):
    start: Position
    stop: Position


class Output(TypedDict, total=False):
    probes_every: int
    energy_every: int
    snapshots: int
    checkpoint_every: Quantity
    slice_axis: Literal["x", "y", "z"]
    slice_at: Quantity


class TopLevel(TypedDict, total=False):
    """The keyword arguments of a `Case`, beside its mesh."""

    format: int | None
    length_unit: Quantity | None
    order: int | None
    penalty: float | None
    edges: Literal["strong", "weak"] | None
    precision: Literal["double", "single"] | None
    material: Sequence[Material] | None
    boundary: Sequence[Boundary] | None
    pml: Pml | None
    port: Sequence[Port] | None
    lumped: Sequence[Lumped] | None
    source: Sequence[Source] | None
    probe: Sequence[Probe] | None
    initial: Initial | None
    time: Time | None
    sweep: Sweep | None
    far_field: FarField | None
    beam: Beam | None
    output: Output | None
