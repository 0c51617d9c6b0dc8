"""Repeats the paper's experiment on the sphere for docs/validation.md, and draws the README's picture."""

import base64
import io
import json
import re
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from common import IMAGES, MESH_FOLDER, ROOT, WORK, holomax, publish, table
from scipy.special import spherical_jn

ORDERS = range(2, 11)
SPECTRUM_ORDER, SPECTRUM_COUNT = 3, 40


def modes(order: int, penalty: float, count: int) -> Any:
    case = WORK / "sphere.toml"
    case.write_text(f"mesh = '{MESH_FOLDER / 'sphere_30.msh'}'\npenalty = {penalty}\norder = {order}\n")
    return holomax("modes", case, "--count", count)["modes"][:count]


def exact_spectrum() -> list[float]:
    """To three digits: the zeros of j_l for TE modes and of (x j_l)' for TM modes, each 2l + 1 times."""
    x, zeros = np.arange(1, 9, 1e-3), []
    for degree in range(1, 9):
        bessel = spherical_jn(degree, x)
        for values in (bessel, bessel + x * spherical_jn(degree, x, derivative=True)):
            zeros += list(x[1:][values[1:] * values[:-1] < 0]) * (2 * degree + 1)
    return sorted(zeros)


def sphere() -> None:
    reference = json.loads((MESH_FOLDER / "reference.json").read_text())["sphere_30.msh"]
    exact = np.array(reference["exact"])
    errors = np.array([abs([mode["wavenumber"] for mode in modes(order, 0.5, 8)] / exact - 1) for order in ORDERS])
    figure, (convergence, spectrum) = plt.subplots(1, 2, figsize=(9, 3.6), layout="constrained")
    convergence.semilogy(ORDERS, errors[:, :3].max(1), "o-", label="modes 1 to 3")
    convergence.semilogy(ORDERS, errors[:, 3:].max(1), "s-", label="modes 4 to 8")
    convergence.set(xlabel="order", ylabel="worst relative error", title="Convergence")
    numbers = range(1, SPECTRUM_COUNT + 1)
    spectrum.step(numbers, exact_spectrum()[:SPECTRUM_COUNT], "grey", where="mid", linewidth=0.8, label="exact")
    for penalty, marker in [(0.5, "o"), (0.0, "x")]:
        found = [mode["wavenumber"] for mode in modes(SPECTRUM_ORDER, penalty, SPECTRUM_COUNT)]
        spectrum.plot(numbers, found, marker, markersize=4, label=f"penalty {penalty}")
    spectrum.set(xlabel="mode", ylabel="wavenumber", title=f"Spectrum at order {SPECTRUM_ORDER}")
    convergence.legend()
    spectrum.legend()
    figure.savefig(IMAGES / "sphere.png", dpi=100)
    rows = [
        ["Worst relative error", *(f"{error:.1e}" for error in errors.max(1))],
        [
            "A dense implementation",
            *(f"{e:.1e}" if (e := reference["error_by_order"].get(str(n))) else "" for n in ORDERS),
        ],
    ]
    publish("validation.md", "sphere", table(["Order", *ORDERS], rows))


def ring_down() -> None:
    out = WORK / "ringdown"
    answer = holomax("run", ROOT / "examples" / "pillbox" / "ringdown.toml", "--out", out, "--force")
    holomax("modes", ROOT / "examples" / "pillbox" / "copper.toml", "--count", 3, "--out", WORK / "modes", "--force")
    rows = np.loadtxt(out / "probes.csv", delimiter=",", skiprows=1)
    figure = plt.figure(figsize=(10, 2.7), layout="constrained")
    signal, spectrum, *fields = figure.subplots(1, 4, width_ratios=[2, 2, 1.3, 1.3])
    signal.plot(rows[:, 1] * 1e9, rows[:, 4], linewidth=0.6)
    signal.set(xlabel="time (ns)", ylabel="Ez at the probe (V/m)")
    size = abs(np.fft.rfft(rows[:, 4] * np.blackman(len(rows)), 8 * len(rows)))
    spectrum.plot(np.fft.rfftfreq(8 * len(rows), answer["time_step_s"]) / 1e9, 20 * np.log10(size / size.max()))
    spectrum.vlines([found["frequency_hz"] / 1e9 for found in answer["resonances"]], -90, 5, "C1", linewidth=0.7)
    spectrum.set(xlabel="GHz, with the resonances found", ylabel="dB", xlim=(1.5, 5.2), ylim=(-90, 5))
    pictures = re.findall(r"base64,([^\"]*)", (WORK / "modes" / "report.html").read_text())
    for plot, picture, name in zip(fields, pictures, ["TM010", "TM110"], strict=False):
        plot.imshow(plt.imread(io.BytesIO(base64.b64decode(picture))))
        plot.set_title(f"|E| of {name}")
        plot.axis("off")
    figure.savefig(IMAGES / "pillbox.png", dpi=100)


if __name__ == "__main__":
    WORK.mkdir(parents=True, exist_ok=True)
    sphere()
    ring_down()
