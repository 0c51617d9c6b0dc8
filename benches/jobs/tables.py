"""Each job's table: the times, their ratio, and the errors."""

import json
import math
from collections.abc import Callable
from pathlib import Path

import numpy as np
from common import EXAMPLES, MESH_FOLDER, edited_case, machine, publish, table

from . import antenna, openems_patch, palace
from .timing import Contender, in_turn, instruction_set, solver, workplace

REFERENCES = Path(__file__).parent
SPEED_OF_LIGHT = 299_792_458
# openEMS's grids, in cells for each wavelength.
GRIDS = (8, 10, 12, 15, 20, 25, 30, 40)
PRECISIONS = ("double", "single")
AGAINST_PEER = ["Seconds", "Its seconds", "Its time over ours", "Error", "Its error"]


def touchstone(path: Path) -> tuple[np.ndarray, np.ndarray]:
    """The frequencies, and a row of S for each."""
    columns = np.loadtxt(path, comments=["!", "#"])
    return columns[:, 0], columns[:, 1::2] + 1j * columns[:, 2::2]


def scattering(sweep: Contender) -> np.ndarray:
    return touchstone(Path(sweep.answer["touchstone"]))[1]


def against(name: str, own: Contender, peer: Contender, error: float, its_error: float) -> list[str]:
    return [name, own.seconds, peer.seconds, peer.over(own), f"{error:.2e}", f"{its_error:.2e}"]


def reentrant() -> str:
    exact = 1e9 * np.array(json.loads((MESH_FOLDER / "reference.json").read_text())["reentrant"]["frequencies_ghz"])

    def error(hertz: np.ndarray) -> float:
        return abs(hertz[: len(exact)] / exact - 1).max()

    def own_error(search: Contender) -> float:
        return error(np.array([mode["frequency_hz"] for mode in search.answer["modes"]]))

    case, options = EXAMPLES / "reentrant" / "case.toml", ["--count", len(exact), "--order", 2]
    own = {name: solver(f"reentrant_{name}", "modes", case, *options, "--precision", name) for name in PRECISIONS}
    peers = {name: palace.cavity(len(exact), tuned) for name, tuned in [("Palace", False), ("Palace, tuned", True)]}
    in_turn(*own.values(), *peers.values())
    rows = (
        [precision, *against(name, search, peer, own_error(search), error(palace.frequencies(peer.folder)))]
        for precision, search in own.items()
        for name, peer in peers.items()
    )
    return table(["Our precision", "Against", *AGAINST_PEER], rows)


def adapter() -> str:
    hertz, exact = touchstone(REFERENCES / "adapter.s2p")
    own, peer = solver("adapter", "sparams", EXAMPLES / "adapter" / "case.toml", "--order", 2), palace.adapter(hertz)
    in_turn(own, peer)
    errors = abs(scattering(own) - exact).max(), abs(palace.scattering(peer.folder) - exact).max()
    return table(["Against", *AGAINST_PEER], [against("Palace, tuned", own, peer, *errors)])


def patch() -> str:
    exact = antenna.resonance(touchstone(REFERENCES / "patch.s1p")[1])

    def error(s11: np.ndarray) -> float:
        return abs(antenna.resonance(s11) / exact - 1)

    def coarsest_grid_within(allowed: float) -> tuple[int, Contender]:
        for cells in GRIDS:
            folder = workplace(f"patch_openems_{cells}")
            peer = Contender(folder, openems_patch.command(folder, cells))
            peer.run()
            if error(openems_patch.reflection(folder)) <= allowed:
                break
        return cells, peer

    case = EXAMPLES / "patch" / "case.toml"
    own = {name: solver(f"patch_{name}", "sparams", case, "--precision", name) for name in PRECISIONS}
    for sweep in own.values():
        sweep.run()
    cells, peer = coarsest_grid_within(error(scattering(own["double"])))
    in_turn(*own.values(), peer)
    its_error = error(openems_patch.reflection(peer.folder))
    rows = (against(name, sweep, peer, error(scattering(sweep)), its_error) for name, sweep in own.items())
    difference = abs(scattering(own["single"]) - scattering(own["double"])).max()
    note = f"openEMS has {cells} cells for each wavelength. Our two precisions differ in S11 by {difference:.1e}."
    return f"{table(['Our precision', *AGAINST_PEER], rows)}\n\n{note}"


def iris_filter() -> str:
    case = EXAMPLES / "iris_filter" / "case.toml"
    patient = edited_case(case, "filter_waiting", "[sweep]", "[sweep]\ndecay = 1e-10")
    sweeps = [solver(name, "sparams", path, "--order", 2) for name, path in [("filter", case), ("waiting", patient)]]
    # Steps can be counted in one round.
    for sweep in sweeps:
        sweep.run()
    settled, waited = (sum(sweep.answer["steps"]) for sweep in sweeps)
    difference = abs(scattering(sweeps[0]) - scattering(sweeps[1])).max()
    row = [f"{settled:,}", f"{waited:,}", f"**{settled / waited:.3f}**", f"{difference:.1e}"]
    return table(["Steps", "Steps when waiting", "Share", "Largest difference in S"], [row])


def sliver() -> str:
    exact = SPEED_OF_LIGHT / 2 * math.hypot(1 / 1.0, 1 / 0.9)
    case = EXAMPLES / "sliver" / "case.toml"
    stiff = solver("sliver", "run", case)
    plain = solver("no_sliver", "run", edited_case(case, "no_sliver", "sliver.msh", "no_sliver.msh"))
    in_turn(stiff, plain)
    errors = (
        min(abs(found["frequency_hz"] / exact - 1) for found in ringing.answer["resonances"])
        for ringing in (stiff, plain)
    )
    row = [stiff.seconds, plain.seconds, stiff.over(plain), *(f"{error:.1e}" for error in errors)]
    return table(["Seconds", "Without the sliver", "Ratio", "Error", "Error without it"], [row])


JOBS: dict[str, Callable[[], str]] = {job.__name__: job for job in (reentrant, adapter, patch, iris_filter, sliver)}


def jobs(names: str = ",".join(JOBS)) -> None:
    if not set(names.split(",")) <= set(JOBS):
        raise SystemExit(f"The jobs are {', '.join(JOBS)}.")
    for name in names.split(","):
        publish("performance.md", name, f"{machine()}; {instruction_set()}.\n\n{JOBS[name]()}")
