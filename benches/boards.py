"""Palace's values for examples/probe_patch and examples/notch_filter, written to examples/meshes/boards.json.

Usage: python benches/boards.py [probe_patch] [notch_filter]. Needs gmsh, and the packages of requirements.txt.
"""

import json
import re
import sys
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
from common import EXAMPLES, MESH_FOLDER, run
from jobs.palace import scattering
from jobs.timing import ONE_THREAD, workplace
from scipy.interpolate import CubicSpline

RESULTS = MESH_FOLDER / "boards.json"


@dataclass
class Board:
    geometry: str
    # The permittivity and the loss tangent of each volume.
    materials: dict[str, tuple[float, float]]
    metal: str
    # The first is driven, and the wave that leaves by the last is measured.
    ports: list[str]
    # A narrow band around the dip.
    gigahertz: tuple[float, float]
    # The order of the elements, and the constants of the geometry.
    levels: list[tuple[int, dict[str, float]]]


BOARDS = {
    "probe_patch": Board(
        "patch.geo",
        {"substrate": (4.4, 0.02), "teflon": (2.1, 0), "air": (1, 0)},
        "patch",
        ["feed"],
        (2.3, 2.45),
        [(2, {"rim": 1 / n, "probe": min(2 / n, 1), "growth": 0.8, "largest": 18}) for n in (1, 2, 4, 8, 16)],
    ),
    "notch_filter": Board(
        "notch.geo",
        {"substrate": (3.66, 0.004), "air": (1, 0)},
        "strip",
        ["in", "out"],
        (3.55, 3.8),
        [(2, {"rim": rim, "growth": 0.8, "largest": 3.5}) for rim in (0.8, 0.4, 0.2, 0.1, 0.05, 0.025)],
    ),
}


def mesh(geometry: Path, sizes: dict[str, float], folder: Path) -> dict[str, int]:
    """Writes board.msh and gives the tags of its groups. Palace needs one for the conducting outer faces too."""
    (folder / "board.geo").write_text(
        f'Include "{geometry}";\n'
        "walls() = Abs(CombinedBoundary{ Volume{:}; });\n"
        "groups() = Physical Surface{:};\n"
        "walls() -= Physical Surface{groups()};\n"
        'Physical Surface("walls") = walls();\n'
    )
    options = [word for name, size in sizes.items() for word in ("-setnumber", name, size)]
    run("gmsh", "-3", "-nt", 1, *options, "board.geo", folder=folder)
    groups = re.findall(r'^\d (\d+) "(\w+)"$', (folder / "board.msh").read_text(), re.MULTILINE)
    return {name: int(tag) for tag, name in groups}


def problem(board: Board, order: int, tags: dict[str, int]) -> dict[str, Any]:
    materials = [
        {"Attributes": [tags[name]], "Permittivity": permittivity, "LossTan": tangent}
        for name, (permittivity, tangent) in board.materials.items()
    ]
    ports = [{"Index": n, "Attributes": [tags[name]], "Excitation": n == 1} for n, name in enumerate(board.ports, 1)]
    boundaries = {"PEC": {"Attributes": [tags[board.metal], tags["walls"]]}, "WavePort": ports}
    if "sky" in tags:
        boundaries["Absorbing"] = {"Attributes": [tags["sky"]], "Order": 1}
    substrate = {"Index": 1, "Attributes": [tags["substrate"]]}
    samples = {"Type": "Linear", "MinFreq": board.gigahertz[0], "MaxFreq": board.gigahertz[1], "NSample": 21}
    linear = {"Type": "MUMPS", "MGMaxLevels": 1, "Tol": 1e-6, "MaxIts": 200, "EstimatorMaxIts": 1}
    return {
        "Problem": {"Type": "Driven", "Verbose": 2, "Output": "results"},
        "Model": {"Mesh": "board.msh", "L0": 1e-3},
        "Domains": {"Materials": materials, "Postprocessing": {"Energy": [substrate]}},
        "Boundaries": boundaries,
        "Solver": {
            "Order": order,
            "Driven": {"Samples": [samples], "AdaptiveTol": 1e-3, "AdaptiveConvergenceMemory": 1},
            "Linear": linear,
        },
    }


def level(name: str, order: int, sizes: dict[str, float]) -> dict[str, Any]:
    board, folder = BOARDS[name], workplace(f"{name}_{order}_{sizes['rim']}")
    tags = mesh(EXAMPLES / name / board.geometry, sizes, folder)
    (folder / "board.json").write_text(json.dumps(problem(board, order, tags)))
    (folder / "log").write_text(run("palace", "--serial", "board.json", folder=folder, **ONE_THREAD))
    counts = json.loads((folder / "results" / "palace.json").read_text())["Problem"]
    gigahertz, stored = np.loadtxt(folder / "results" / "domain-E.csv", delimiter=",", skiprows=1, usecols=(0, 5)).T
    # The complex wave is smooth where its magnitude has a sharp dip.
    fine = np.linspace(*board.gigahertz, 25001)
    magnitude = abs(CubicSpline(gigahertz, scattering(folder / "results")[:, -1])(fine))
    least = magnitude.argmin()
    if least in (0, len(fine) - 1):
        raise SystemExit(f"The dip of {name} is outside its band.")
    row = {
        "settings": {"order": order} | sizes,
        "cells": counts["MeshElements"],
        "unknowns": counts["DegreesOfFreedom"],
        "frequency_hz": round(1e9 * fine[least], -4),
        "least_db": round(20 * np.log10(magnitude[least]), 2),
    }
    if "sky" in tags:
        # Of the watt that comes in, what is neither reflected nor lost in the substrate is radiated.
        lost = CubicSpline(gigahertz, 4e9 * np.pi * gigahertz * board.materials["substrate"][1] * stored)(fine[least])
        row["radiation_efficiency"] = round(1 - lost / (1 - magnitude[least] ** 2), 4)
    print(name, json.dumps(row), flush=True)
    return row


def main() -> None:
    results = json.loads(RESULTS.read_text()) if RESULTS.exists() else {}
    for name in sys.argv[1:] or BOARDS:
        levels = [level(name, order, sizes) for order, sizes in BOARDS[name].levels]
        peer = f"Palace {version('palace-solver')}"
        results[name] = {"peer": peer, "levels": levels, "frequency_hz": levels[-1]["frequency_hz"]}
        RESULTS.write_text(json.dumps(results, indent=2) + "\n")


if __name__ == "__main__":
    main()
