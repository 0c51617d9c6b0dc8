"""Two ranks against one, and a model of many."""

import json
from statistics import median
from typing import Any

from common import ROOT, box_mesh, machine, publish, run, table

ROUNDS = 5
RANKS = [2, 8, 32, 128, 512, 1000]
# The model's network, for each rank: assumed, not measured.
LATENCY, BANDWIDTH = 2e-6, 2e8


def mpi() -> None:
    folder = ROOT / "target" / "mpi"
    run("cargo", "build", "--release", "-p", "holomax", "--features", "mpi", "--target-dir", folder)
    program, mesh = folder / "release" / "holomax", box_mesh((33, 32, 32))

    def bench(ranks: int) -> Any:
        answer = json.loads(run("mpirun", "-n", ranks, program, "bench", mesh, "--orders", 3, "--threads", 1, "--json"))
        return answer | answer["results"][0]

    rounds = [(bench(1), bench(2)) for _ in range(ROUNDS)]
    speed = [one["seconds_per_step"] / two["seconds_per_step"] for one, two in rounds]
    memory = [two["peak_memory_bytes"] / one["peak_memory_bytes"] for one, two in rounds]
    rows: list[list[object]] = [
        [name, f"**{median(values):.2f}**", f"{min(values):.2f}–{max(values):.2f}"]
        for name, values in [("Speed", speed), ("Peak memory of a rank", memory)]
    ]
    elements, serial = rounds[0][0]["elements"], median(one["seconds_per_step"] for one, _ in rounds)
    setting = f"{machine()}; {elements:,} elements at order 3."
    publish("parallel.md", "measured", f"{setting}\n\n{table(['Two ranks over one', 'Median', 'Range'], rows)}")

    rows = []
    for part in json.loads(run(program, "check", mesh, "--ranks", ",".join(map(str, RANKS)), "--json"))["partitions"]:
        work = serial * part["elements"] / elements
        border = work * min(1, part["shared_faces"] / part["elements"])
        network = 2 * part["neighbours"] * LATENCY + part["bytes_sent_per_step"] / BANDWIDTH
        step = border + max(work - border, network)
        measured = [part[key] for key in ("ranks", "elements", "shared_faces", "neighbours")]
        efficiency = serial / step / part["ranks"]
        rows.append([*measured, f"{part['bytes_sent_per_step'] / 1e3:.0f}", f"{step * 1e3:.2f}", f"{efficiency:.0%}"])
    head = ["Ranks", "Elements", "Shared faces", "Neighbours", "kB sent", "Modelled ms per step", "Modelled efficiency"]
    publish("parallel.md", "model", table(head, rows))
