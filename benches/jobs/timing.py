"""Running the contenders of a job in turn, on one thread."""

import json
import os
import resource
import sys
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from statistics import median
from typing import Any

from common import MESH_FOLDER, SOLVER, WORK, holomax, run

ROUNDS = int(os.environ.get("ROUNDS", 3))
ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}


@cache
def instruction_set() -> str:
    """AVX2 where the machine has more, unless HOLOMAX_SIMD chooses."""
    chosen = holomax("bench", MESH_FOLDER / "box_coarse.msh", "--orders", 1, "--seconds", 0)["simd"]
    return "avx2" if chosen == "avx512" and "HOLOMAX_SIMD" not in os.environ else chosen


def processor_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def workplace(name: str) -> Path:
    folder = WORK / "jobs" / name
    folder.mkdir(parents=True, exist_ok=True)
    return folder


@dataclass
class Contender:
    """A command, the folder in which it runs and leaves its results, and what it has taken so far."""

    folder: Path
    command: Sequence[object]
    times: list[float] = field(default_factory=list)
    printed: str = ""

    def run(self) -> None:
        environment = ONE_THREAD | {"HOLOMAX_SIMD": instruction_set()}
        start = processor_seconds()
        self.printed = run(*self.command, folder=self.folder, **environment)
        self.times.append(processor_seconds() - start)
        print(f"{self.folder.name}: {self.times[-1]:.2f} s", file=sys.stderr)

    @property
    def answer(self) -> Any:
        return json.loads(self.printed)

    @property
    def seconds(self) -> str:
        return f"{median(self.times):.2f}"

    def over(self, other: "Contender") -> str:
        ratios = [own / theirs for own, theirs in zip(self.times, other.times, strict=True)]
        return f"**{median(ratios):.2f}** ({min(ratios):.2f}–{max(ratios):.2f})"


def solver(name: str, study: str, case: Path, *options: object) -> Contender:
    folder = workplace(name)
    results = [] if study == "modes" else ["--out", folder, "--force"]
    return Contender(folder, [SOLVER, study, case, *results, *options, "--threads", 1, "--json"])


def in_turn(*contenders: Contender) -> None:
    """Runs each until it has a time for every round."""
    for done in range(ROUNDS):
        for contender in contenders:
            if len(contender.times) == done:
                contender.run()
