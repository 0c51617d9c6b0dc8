"""Palace's side of the jobs on examples/reentrant and examples/adapter."""

import json
from pathlib import Path
from typing import Any

import numpy as np
from common import EXAMPLES

from .timing import Contender, workplace


def contender(name: str, kind: str, example: str, boundaries: dict[str, Any], solver: dict[str, Any]) -> Contender:
    folder = workplace(name)
    problem = {
        "Problem": {"Type": kind, "Verbose": 1, "Output": str(folder)},
        "Model": {"Mesh": str(EXAMPLES / example / f"{example}.msh"), "L0": 1e-3},
        "Domains": {"Materials": [{"Attributes": [1]}]},
        "Boundaries": boundaries,
        "Solver": solver,
    }
    settings = folder.with_suffix(".json")
    settings.write_text(json.dumps(problem))
    return Contender(folder, ["palace", "--serial", settings])


def cavity(count: int, tuned: bool) -> Contender:
    search = {"N": count, "Target": 1.0, "Save": 0, "Tol": 1e-6}
    linear = {"Type": "SuperLU", "MGMaxLevels": 1, "Tol": 1e-8, "MaxIts": 200}
    if tuned:
        # The frequencies move by 2e-6. The target is far enough from zero to need no projection.
        search |= {"Tol": 1e-3}
        linear |= {"Type": "MUMPS", "Tol": 1e-6, "DivFreeMaxIts": 0, "EstimatorTol": 0.1}
    solver = {"Order": 3, "Eigenmode": search, "Linear": linear}
    name = "reentrant_palace_tuned" if tuned else "reentrant_palace"
    return contender(name, "Eigenmode", "reentrant", {"PEC": {"Attributes": [2]}}, solver)


def adapter(hertz: np.ndarray) -> Contender:
    """The loose tolerances move S by less than 1e-4. The estimate is cut short, as holomax makes none here."""
    mode = {"KSPTol": 1e-4, "EigenTol": 1e-3, "MaxSize": 4}
    ports = [{"Index": port, "Attributes": [port + 1], "Excitation": port} | mode for port in (1, 2)]
    samples = {"Type": "Linear", "MinFreq": hertz[0] / 1e9, "MaxFreq": hertz[-1] / 1e9, "NSample": len(hertz)}
    solver = {
        "Order": 2,
        "Driven": {"Samples": [samples], "AdaptiveTol": 1e-2, "AdaptiveConvergenceMemory": 1},
        "Linear": {"Type": "MUMPS", "MGMaxLevels": 1, "Tol": 1e-4, "MaxIts": 200, "EstimatorMaxIts": 1},
    }
    return contender("adapter_palace", "Driven", "adapter", {"PEC": {"Attributes": [4]}, "WavePort": ports}, solver)


def frequencies(folder: Path) -> np.ndarray:
    return 1e9 * np.loadtxt(folder / "eig.csv", delimiter=",", skiprows=1)[:, 1]


def scattering(folder: Path) -> np.ndarray:
    """A row for each frequency, with the entries in Touchstone's order."""
    columns = np.loadtxt(folder / "port-S.csv", delimiter=",", skiprows=1)
    return 10 ** (columns[:, 1::2] / 20) * np.exp(1j * np.radians(columns[:, 2::2]))
