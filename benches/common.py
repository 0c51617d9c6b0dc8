"""Running the programs, and writing what was measured into the docs."""

import itertools
import json
import os
import platform
import re
import subprocess
import sys
import time
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

ROOT = Path(__file__).resolve().parent.parent
PROGRAMS = ROOT / "target" / "release"
SOLVER = Path(os.environ.get("HOLOMAX", PROGRAMS / "holomax")).resolve()
WORK = ROOT / "out" / "bench"
IMAGES = ROOT / "docs" / "images"
EXAMPLES = ROOT / "examples"
MESH_FOLDER = EXAMPLES / "meshes"
# pip puts Palace beside this Python.
SEARCH_PATH = {"PATH": os.pathsep.join([str(Path(sys.executable).parent), *os.get_exec_path()])}


def run(*words: object, folder: Path = ROOT, **environment: str) -> str:
    command = [str(word) for word in words]
    variables = os.environ | SEARCH_PATH | environment
    result = subprocess.run(command, capture_output=True, text=True, cwd=folder, env=variables)
    if result.returncode != 0:
        raise SystemExit(f"{' '.join(command)} failed:\n{result.stderr or result.stdout}")
    return result.stdout


def seconds(*words: object, **environment: str) -> float:
    start = time.perf_counter()
    run(*words, folder=ROOT, **environment)
    return time.perf_counter() - start


def holomax(*words: object, **environment: str) -> Any:
    return json.loads(run(SOLVER, *words, "--json", folder=ROOT, **environment))


def edited_case(case: Path, name: str, old: str, new: str) -> Path:
    """A copy of a case with one change, which still finds its mesh."""
    text, path = case.read_text(), WORK / f"{name}.toml"
    if old not in text:
        raise SystemExit(f"{case} has no {old}.")
    WORK.mkdir(parents=True, exist_ok=True)
    path.write_text(text.replace(old, new).replace('mesh = "', f'mesh = "{case.parent}/'))
    return path


def table(head: Sequence[object], rows: Iterable[Sequence[object]]) -> str:
    lines = [head, ["---"] * len(head), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def machine() -> str:
    info = Path("/proc/cpuinfo")
    fields = dict(re.findall(r"^(.*?)\s*: (.*)$", info.read_text(), re.MULTILINE)) if info.exists() else {}
    name = fields.get("model name", platform.machine())
    model = f" (family {fields['cpu family']}, model {fields['model']})" if "cpu family" in fields else ""
    virtual = ", virtual" if "hypervisor" in fields.get("flags", "") else ""
    return f"{name}{model}, {os.cpu_count()} cores{virtual}"


def publish(page: str, name: str, text: str) -> None:
    """Replaces the block of this name in a page of the docs."""
    path, start, end = ROOT / "docs" / page, f"<!-- {name} -->", f"<!-- /{name} -->"
    before, rest = path.read_text().split(start)
    path.write_text(f"{before}{start}\n{text}\n{end}{rest.split(end)[1]}")
    print(text, end="\n\n", flush=True)


def box_mesh(cells: tuple[int, int, int]) -> Path:
    """A box of so many cubes, each cut into six tetrahedra, with its inner nodes moved and its elements shuffled."""
    path = WORK / ("box_" + "x".join(map(str, cells)) + ".msh")
    if path.exists():
        return path
    random, shape = np.random.default_rng(1), tuple(count + 1 for count in cells)
    points = np.indices(shape).reshape(3, -1).T.astype(float)
    points += ((points > 0) & (points < cells)) * random.uniform(-0.15, 0.15, points.shape)
    origins = np.indices(cells).reshape(3, -1).T
    paths = [np.cumsum([[0, 0, 0], *np.eye(3, dtype=int)[list(axes)]], 0) for axes in itertools.permutations(range(3))]
    corners = np.concatenate([origins[:, None] + steps for steps in paths])
    elements = 1 + random.permutation(np.ravel_multi_index(tuple(corners.T), shape).T)
    nodes = "".join(f"{tag} {x} {y} {z}\n" for tag, (x, y, z) in enumerate(points, 1))
    lines = "".join(f"{tag} 4 2 1 1 {a} {b} {c} {d}\n" for tag, (a, b, c, d) in enumerate(elements, 1))
    WORK.mkdir(parents=True, exist_ok=True)
    path.write_text(
        f"$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n{len(points)}\n{nodes}$EndNodes\n"
        f"$Elements\n{len(elements)}\n{lines}$EndElements\n"
    )
    return path
