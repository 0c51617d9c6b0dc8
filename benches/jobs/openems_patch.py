"""The antenna of examples/patch as a model for openEMS. Lengths are in mm.

The model is written as XML, so that no Python is part of openEMS's time, and its bindings are not needed.
"""

import itertools
import math
import re
from pathlib import Path

import numpy as np
from common import run

from .antenna import FEED, HALF, HEIGHT, HERTZ, LENGTH, MARGIN, PERMITTIVITY, RESISTANCE, STRIP, TOP, WIDTH

SHORTEST_WAVELENGTH = 100
# S11 is then within 1e-2 of a long run's. openEMS looks at its own end criterion only every four seconds on the clock,
# which would be most of its time.
DURATION = 16.5e-9
GROWTH = 1.4

Point = tuple[float, float, float]


def graded(fixed: list[float], fine: dict[float, float], board: float, largest: float) -> list[float]:
    """The fixed lines and as few as possible between them, in cells that grow from the sizes at the fine places."""
    lines = [min(fixed)]
    for start, stop in itertools.pairwise(sorted(fixed)):
        x = np.linspace(start, stop, 1001)
        limit = np.where(abs(x) < board, largest / math.sqrt(PERMITTIVITY), largest)
        cones = [size + math.log(GROWTH) * np.maximum(abs(x - place) - size / 2, 0) for place, size in fine.items()]
        density = 1 / np.min([limit, *cones], axis=0)
        cells = np.concatenate([[0], np.cumsum((density[1:] + density[:-1]) / 2 * np.diff(x))])
        count = max(1, math.ceil(cells[-1] - 0.2))
        lines += [*np.interp(np.linspace(0, cells[-1], count + 1)[1:-1], cells, x), stop]
    return lines


def grid(cells_per_wavelength: int) -> list[list[float]]:
    largest = SHORTEST_WAVELENGTH / cells_per_wavelength
    rim = largest / 4

    def across(size: float, port: list[float]) -> list[float]:
        # The rule of thirds: a third of the cell at an edge lies on the metal.
        inside, outside, board = size / 2 - rim / 3, size / 2 + 2 * rim / 3, size / 2 + MARGIN
        fixed = [sign * line for sign in (-1, 1) for line in (inside, outside, board, HALF)]
        fine = {sign * (inside + outside) / 2: rim for sign in (-1, 1)} | {place: 2 * rim for place in port}
        return graded(fixed + port, fine, board, largest)

    layers = math.ceil(HEIGHT / rim)
    substrate = [HEIGHT * layer / layers for layer in range(layers)]
    air = graded([HEIGHT, TOP], {HEIGHT: HEIGHT / layers}, HEIGHT, largest)
    return [across(LENGTH, [FEED]), across(WIDTH, [-STRIP / 2, STRIP / 2]), substrate + air]


def box(low: Point, high: Point, priority: int) -> str:
    corners = "".join(f'<P{n} X="{x}" Y="{y}" Z="{z}"/>' for n, (x, y, z) in enumerate([low, high], 1))
    return f'<Primitives><Box Priority="{priority}">{corners}</Box></Primitives>'


def write_model(path: Path, lines: list[list[float]], steps: int) -> None:
    x, y, side = LENGTH / 2, WIDTH / 2, STRIP / 2
    board = box((-x - MARGIN, -y - MARGIN, 0), (x + MARGIN, y + MARGIN, HEIGHT), 0)
    patch = box((-x, -y, HEIGHT), (x, y, HEIGHT), 2)
    feed = box((FEED, -side, 0), (FEED, side, HEIGHT), 1)
    path_of_voltage = box((FEED, 0, 0), (FEED, 0, HEIGHT), 0)
    loop_of_current = box((FEED, -side, HEIGHT / 2), (FEED, side, HEIGHT / 2), 0)
    axes = "".join(f"<{n}Lines>{','.join(map(str, axis))}</{n}Lines>" for n, axis in zip("XYZ", lines, strict=True))
    path.write_text(f"""<?xml version="1.0" encoding="UTF-8"?>
<openEMS>
  <FDTD NumberOfTimesteps="{steps}" endCriteria="1e-12" f_max="3.6e9">
    <Excitation Type="0" f0="2.4e9" fc="1.2e9"/>
    <BoundaryCond xmin="MUR" xmax="MUR" ymin="MUR" ymax="MUR" zmin="PEC" zmax="MUR"/>
  </FDTD>
  <ContinuousStructure CoordSystem="0">
    <Properties>
      <Material Name="substrate"><Property Epsilon="{PERMITTIVITY}"/>{board}</Material>
      <Metal Name="patch">{patch}</Metal>
      <LumpedElement Name="load" Direction="2" Caps="1" R="{RESISTANCE}">{feed}</LumpedElement>
      <Excitation Name="source" Type="0" Excite="0,0,-1">{feed}</Excitation>
      <ProbeBox Name="voltage" Type="0" Weight="-1">{path_of_voltage}</ProbeBox>
      <ProbeBox Name="current" Type="1" Weight="1" NormDir="2">{loop_of_current}</ProbeBox>
    </Properties>
    <RectilinearGrid DeltaUnit="0.001" CoordSystem="0">{axes}</RectilinearGrid>
  </ContinuousStructure>
</openEMS>
""")


def command(folder: Path, cells_per_wavelength: int) -> list[object]:
    """Writes the model, and gives the command to run in that folder."""
    path, lines = folder / "patch.xml", grid(cells_per_wavelength)
    write_model(path, lines, 1)
    # Only a count of steps ends a run, and openEMS chooses the step.
    (step,) = re.findall(r"timestep is: (\S+) s", run("openEMS", path, folder=folder))
    write_model(path, lines, math.ceil(DURATION / float(step)))
    return ["openEMS", path, "--engine=sse-compressed"]


def reflection(folder: Path) -> np.ndarray:
    """S11 from the signals that a run has left in its folder."""

    def spectrum(name: str) -> np.ndarray:
        times, values = np.loadtxt(folder / name, comments="%", unpack=True)
        return np.exp(-2j * np.pi * np.outer(HERTZ, times)) @ values

    voltage, drop = spectrum("voltage"), RESISTANCE * spectrum("current")
    return (voltage - drop) / (voltage + drop)
