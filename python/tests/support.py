import dataclasses
import itertools
import json
import subprocess
import sysconfig
from pathlib import Path

import numpy as np

ROOT = Path(__file__).resolve().parents[2]
EXAMPLES = ROOT / "examples"
BOX = EXAMPLES / "meshes/box_coarse.msh"
"""1 x 0.9 x 0.8 m."""
SCRIPTS = Path(sysconfig.get_path("scripts"))
C0, EPSILON0, Z0 = 299_792_458.0, 8.8541878188e-12, 376.730313412


def program(name, *words, status=0):
    """The JSON of a command."""
    done = subprocess.run([SCRIPTS / name, *map(str, words), "--json"], capture_output=True, text=True)
    assert done.returncode == status, done.stderr
    return json.loads(done.stdout)


def assert_holds(result, document, but=()):
    """Each key of the JSON is an attribute with the same value."""
    if isinstance(document, dict):
        assert dataclasses.is_dataclass(result)
        for key in document.keys() - set(but):
            assert_holds(getattr(result, key), document[key])
    elif isinstance(document, list):
        for own, other in zip(result, document, strict=True):
            assert_holds(own, other)
    else:
        assert result == document


def grid(sides, cells):
    """The nodes and the tetrahedra of a box, with six around the diagonal of each cell."""
    axes = [np.linspace(0, side, count + 1) for side, count in zip(sides, cells, strict=True)]
    nodes = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1)
    numbers = np.arange(nodes.size // 3).reshape(nodes.shape[:3])
    paths = [np.cumsum([[0, 0, 0], *steps], axis=0) for steps in itertools.permutations(np.eye(3, dtype=int))]
    return nodes.reshape(-1, 3), np.array(
        [numbers[tuple((at + path).T)] for at in np.ndindex(*cells) for path in paths]
    )
