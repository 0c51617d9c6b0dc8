"""Measures the figures in docs/performance.md and docs/parallel.md, and writes them there.

    bench.py [PART ...]

The default parts are jobs, step, kernels, scale, generator and elements. The others are edges, build, mpi and
palace=MESH.
jobs=NAME,NAME runs some of reentrant, adapter, patch, iris_filter and sliver. HOLOMAX names another solver binary.
Whatever is compared is run in turn, several times, and the median ratio is reported.
"""

import json
import shutil
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path
from statistics import median
from typing import Any

import matplotlib.pyplot as plt
import ngsolve
import ngsolve_dg
from common import (
    EXAMPLES,
    IMAGES,
    MESH_FOLDER,
    PROGRAMS,
    ROOT,
    SOLVER,
    WORK,
    box_mesh,
    edited_case,
    holomax,
    machine,
    publish,
    run,
    seconds,
    table,
)
from jobs.tables import jobs
from netgen.read_gmsh import ReadGmsh
from parallel import mpi

ROUNDS = 5
ORDERS = range(1, 11)
PAGE = "performance.md"
BOX = MESH_FOLDER / "box_2078.msh"
SPEED = "ns_per_6_dofs"
SINGLE = ("--precision", "single")
# For each mesh: the paper's nanoseconds on a Xeon 5160, by order.
MESHES = {
    "box_2078": [610, 580, 710, 790, 1160, 1240, 1320, 1530, 1660, 1740],
    "warped_2078": [4890, 2540, 1930, 1790, 2060, 2170, 2330, 2670, 2880, 3040],
}


def publish_timing(name: str, text: str) -> None:
    publish(PAGE, name, f"{machine()}.\n\n{text}")


def bench(mesh: object, order: int, *options: str, threads: int = 1, **environment: str) -> Any:
    answer = holomax("bench", mesh, "--orders", order, "--threads", threads, "--seconds", 0.5, *options, **environment)
    return answer | answer["results"][0]


def yardstick(*words: object) -> float:
    return float(run(PROGRAMS / "holomax-benches", *words))


def roofline(result: Any, peak: float) -> tuple[float, str]:
    """The least time of a step over the measured one, and what sets it."""
    bandwidth = max(yardstick("bandwidth", result["memory_bytes"]) for _ in range(3))
    least, bound = max(
        (result["multiply_adds_per_step"] / peak, "FMA"), (result["bytes_per_step"] / bandwidth, "bytes")
    )
    return least / result["seconds_per_step"], bound


def step_round(path: Path, order: int, peer: ngsolve_dg.Maxwell) -> tuple[Any, float, dict[str, float]]:
    """Our result, NGSolve's time, and the ratios with AVX2 and in single precision by the names of their rows."""
    ours, theirs = bench(path, order), ngsolve_dg.time_step(peer, 0.5)[SPEED]
    ratios = {"double over single precision": ours[SPEED] / bench(path, order, *SINGLE)[SPEED]}
    if ours["simd"] == "avx512":
        double, single = (bench(path, order, *words, threads=1, HOLOMAX_SIMD="avx2")[SPEED] for words in ((), SINGLE))
        ratios |= {"median ratio with AVX2": theirs / double, "double over single with AVX2": double / single}
    return ours, theirs, ratios


def step() -> None:
    ngsolve.SetNumThreads(1)
    peak, blocks = yardstick("peak"), []
    figure, plots = plt.subplots(1, 2, figsize=(9, 3.4), sharey=True, layout="constrained")
    for (name, paper), plot in zip(MESHES.items(), plots, strict=True):
        path, columns = MESH_FOLDER / f"{name}.msh", []
        variants: dict[str, list[float]] = {}
        mesh = ngsolve.Mesh(ReadGmsh(str(path)))
        for order in ORDERS:
            with ngsolve.TaskManager():
                peer = ngsolve_dg.Maxwell(mesh, order, {}, {}, 0.5)
                rounds = [step_round(path, order, peer) for _ in range(ROUNDS)]
            results, peer_times, others = zip(*rounds, strict=True)
            ratios = [theirs / ours[SPEED] for ours, theirs, _ in rounds]
            typical = sorted(results, key=lambda ours: ours[SPEED])[ROUNDS // 2]
            columns.append((typical[SPEED], median(peer_times), ratios, roofline(typical, peak)))
            for variant in others[0]:
                variants.setdefault(variant, []).append(median(other[variant] for other in others))
            print(name, order, columns[-1], file=sys.stderr)
        own, peers, spreads, shares = zip(*columns, strict=True)
        rows: list[Sequence[object]] = [
            ["holomax", *(f"{time:.0f}" for time in own)],
            ["NGSolve", *(f"{time:.0f}" for time in peers)],
            ["**median ratio**", *(f"**{median(ratios):.1f}**" for ratios in spreads)],
            ["range of ratios", *(f"{min(ratios):.0f}–{max(ratios):.0f}" for ratios in spreads)],
            *([variant, *(f"{ratio:.2f}" for ratio in ratios)] for variant, ratios in variants.items()),
            ["share of roofline", *(f"{share:.0%}" for share, _ in shares)],
            ["roofline set by", *(bound for _, bound in shares)],
            ["the paper, on its machine", *paper],
        ]
        blocks.append(table([f"`{name}.msh`, order", *ORDERS], rows))
        plot.semilogy(ORDERS, peers, "s-", label="NGSolve")
        plot.semilogy(ORDERS, own, "o-", label="holomax")
        plot.set(title=f"{name}.msh", xlabel="order", xticks=ORDERS)
        plot.grid(alpha=0.3, which="both")
    plots[0].set_ylabel("ns per step and six unknowns")
    plots[0].legend()
    figure.savefig(IMAGES / "speed.png", dpi=100)
    setting = f"{machine()}; {typical['simd']}; a peak of {peak / 1e9:.0f} multiply-adds per ns"
    setting += f"; NGSolve {ngsolve.__version__}."
    publish(PAGE, "step", "\n\n".join([setting, *blocks]))


def kernels() -> None:
    rows: dict[str, list[str]] = {}
    for order in ORDERS:
        ratios: dict[str, list[tuple[float, float]]] = {}
        for _ in range(3):
            answer = holomax("bench", MESH_FOLDER / "box_coarse.msh", "--orders", order, "--seconds", 0, "--kernels")
            for name, own in answer["results"][0]["kernel_ns"].items():
                ratios.setdefault(name, []).append((yardstick("dense", name, order) / own, own))
        for name, samples in ratios.items():
            rows.setdefault(name, []).append("{1:.3g} ({0:.1f}×)".format(*sorted(samples)[1]))
    publish_timing("kernels", table(["Order", *ORDERS], ([f"`{name}`", *cells] for name, cells in rows.items())))


def scale() -> None:
    large, quarter = box_mesh((33, 32, 32)), box_mesh((33, 16, 16))
    rounds = []
    for _ in range(ROUNDS):
        big, small, fourth = bench(large, 3), bench(quarter, 3), bench(BOX, 4)
        rounds.append(
            [
                bench(BOX, 10)[SPEED] / fourth[SPEED],
                fourth[SPEED] / bench(BOX, 4, threads=2)[SPEED],
                big[SPEED] / bench(BOX, 3)[SPEED],
                big["peak_memory_bytes"] / big["unknowns"],
                big["set_up_seconds"],
                big["set_up_seconds"] / small["set_up_seconds"],
            ]
        )
    measures = [
        "Time per unknown, order 10 over order 4",
        "Two threads over one, order 4",
        f"Time per unknown at order 3, {big['elements']:,} elements over 2078",
        "Peak memory of that run, in bytes per unknown of E and H",
        "Its set-up on one thread, in seconds",
        "That over the set-up of a quarter of the elements",
    ]
    samples = [list(column) for column in zip(*rounds, strict=True)]
    for order in (2, 4, 7, 10) if fourth["simd"] == "avx512" else ():
        measures.append(f"Time with AVX2 over AVX-512, order {order}")
        samples.append(
            [bench(BOX, order, HOLOMAX_SIMD="avx2")[SPEED] / bench(BOX, order)[SPEED] for _ in range(ROUNDS)]
        )
    rows = (
        [name, f"**{median(values):.2f}**", f"{min(values):.2f}–{max(values):.2f}"]
        for name, values in zip(measures, samples, strict=True)
    )
    publish_timing("scale", table(["Measure", "Median", "Range"], rows))


def generator() -> None:
    triangle = "(1-x)^i*LegendreP(i,2*y/(1-x)-1)*JacobiP(j,2*i+1,0,2*x-1)"
    tetrahedron = (
        "(1-x-y)^i*(1-x)^j*LegendreP(i,2*z/(1-x-y)-1)*JacobiP(j,2*i+1,0,2*y/(1-x)-1)*JacobiP(k,2*i+2*j+2,0,2*x-1)"
    )
    bases = ROOT / "recurrences" / "bases"
    jobs: list[tuple[str, list[list[object]]]] = [
        ("The triangle's d/dx relation", [["find", triangle, "--shift=i,j", "--der=x", "--eliminate=x,y"]]),
        ("The triangle's d/dy relation", [["find", triangle, "--shift=i,j", "--der=y", "--eliminate=x,y"]]),
        (
            "The tetrahedron's d/dx relation",
            [["find", tetrahedron, "--shift=i,j,k", "--der=x", "--eliminate=x,y,z"]],
        ),
        ("The triangle's Gröbner basis", [["annihilator", triangle, "--shift=i,j", "--der=x,y"]]),
        ("All relations of the tetrahedron", [["derive", bases / "tetrahedron.toml"]]),
        ("The matrices of `h1_tetrahedron`", [["derive", bases / "h1_tetrahedron.toml"]]),
        ("All of `recurrences/`", [["derive", path] for path in sorted(bases.iterdir())]),
    ]
    program = PROGRAMS / "holomax-codegen"
    rows = (
        [name, f"{median(sum(seconds(program, *words) for words in commands) for _ in range(3)):.2f}"]
        for name, commands in jobs
    )
    publish_timing("generator", table(["Found and proved", "Seconds"], rows))


def elements() -> None:
    # BLAS fixes the number of its threads when it is loaded, so this needs a process of its own.
    print(run(sys.executable, ROOT / "benches" / "elements.py", OPENBLAS_NUM_THREADS="1"))


def edges() -> None:
    orders, rows = (2, 3, 4, 5), []
    for name, count in [("microstrip", 1), ("thick_l", 9), ("round_post", 4)]:
        strong = EXAMPLES / name / "case.toml"
        weak = edited_case(strong, "weak", 'mesh = "', 'edges = "weak"\nmesh = "')
        costs, shares = [], []
        for order in orders:
            rounds = [
                [
                    bench(case, degree)["seconds_per_step"]
                    for case, degree in [(strong, order), (weak, order), (strong, order + 1)]
                ]
                for _ in range(ROUNDS)
            ]
            answer = holomax("modes", strong, "--order", order, "--count", count)
            costs.append(median(own / plain for own, plain, _ in rounds))
            shares.append(median(above / own for own, _, above in rounds) * answer["estimate_steps"] / answer["steps"])
        rows.append([f"`{name}`: a step, strong over weak", *(f"{cost:.2f}" for cost in costs)])
        rows.append([f"`{name}`: the estimates over the search", *(f"{share:.2f}" for share in shares)])
    publish_timing("edges", table(["Order", *orders], rows))


def build() -> None:
    with tempfile.TemporaryDirectory() as folder:
        cold = seconds("cargo", "build", "--release", "-p", "holomax", CARGO_TARGET_DIR=folder)
    run("cargo", "build", "-p", "holomax")
    source = ROOT / "solver" / "src" / "time" / "leapfrog.rs"
    original = source.read_text()
    try:
        source.write_text(original.replace("CHECK_EVERY: u64 = ", "CHECK_EVERY: u64 = 1 + "))
        warm = seconds("cargo", "build", "-p", "holomax")
    finally:
        source.write_text(original)
    rows = [
        ["The solver from cold, for release", f"{cold:.0f}"],
        ["After a change to the time stepping", f"{warm:.0f}"],
    ]
    publish_timing("build", table(["Build", "Seconds"], rows))


def palace(mesh: str) -> None:
    """`mesh` is cylinder_tet.msh from Palace's examples. Needs `pip install palace-solver`."""
    WORK.mkdir(parents=True, exist_ok=True)
    shutil.copyfile(mesh, WORK / "cylinder.msh")
    case, settings = WORK / "cylinder.toml", WORK / "cylinder.json"
    case.write_text(
        "mesh = 'cylinder.msh'\nlength_unit = 'cm'\norder = 4\n[[material]]\nregions = [1]\npermittivity = 2.08\n"
    )
    linear = {"Type": "SuperLU", "MGMaxLevels": 1, "Tol": 1e-8, "MaxIts": 200}
    problem = {
        "Problem": {"Type": "Eigenmode", "Verbose": 1, "Output": str(WORK / "palace")},
        "Model": {"Mesh": str(WORK / "cylinder.msh"), "L0": 0.01},
        "Domains": {"Materials": [{"Attributes": [1], "Permittivity": 2.08}]},
        "Boundaries": {"PEC": {"Attributes": [2, 3, 4]}},
        "Solver": {"Order": 4, "Eigenmode": {"N": 15, "Tol": 1e-8, "Target": 2.0, "Save": 0}, "Linear": linear},
    }
    settings.write_text(json.dumps(problem))
    ours = ["modes", case, "--count", 15, "--threads", 1]
    rounds = [(seconds(SOLVER, *ours), seconds("palace", "--serial", settings, OMP_NUM_THREADS="1")) for _ in range(3)]
    listed = json.loads((MESH_FOLDER / "reference.json").read_text())["palace_cylinder_tet.msh"]["frequencies_ghz"]
    error = max(
        abs(mode["frequency_hz"] / 1e9 / ghz - 1) for mode, ghz in zip(holomax(*ours)["modes"], listed, strict=False)
    )
    own, peer = (median(times) for times in zip(*rounds, strict=True))
    row = [f"{own:.1f} s", f"{peer:.1f} s", f"**{median(b / a for a, b in rounds):.1f}**", f"{error:.1e}"]
    publish_timing("palace", table(["holomax", "Palace", "Median ratio", "Worst relative difference"], [row]))


PARTS: dict[str, Any] = {
    part.__name__: part for part in (jobs, step, kernels, scale, generator, elements, edges, build, mpi, palace)
}

if __name__ == "__main__":
    for word in sys.argv[1:] or ["jobs", "step", "kernels", "scale", "generator", "elements"]:
        part, *arguments = word.split("=", 1)
        if part not in PARTS:
            raise SystemExit(__doc__)
        PARTS[part](*arguments)
