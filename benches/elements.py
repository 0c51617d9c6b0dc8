"""The emitted tabulation against Basix, and the emitted assembly against quadrature. Each answer is compared first."""

import ctypes
import json
import time
from collections import Counter
from collections.abc import Callable, Sequence
from functools import cache, partial
from itertools import combinations
from math import comb
from statistics import median
from typing import cast

import basix
import numpy as np
from basix import CellType, ElementFamily, LagrangeVariant, PolysetType
from common import PROGRAMS, ROOT, WORK, machine, publish, run, table
from numpy.typing import NDArray
from scipy.sparse import csr_array

Array = NDArray[np.float64]
Loop = Callable[[int], object]

ORDERS = range(1, 11)
POINTS = 1000
ROUNDS = 5
GENERATOR = PROGRAMS / "holomax-codegen"
ORTHONORMAL = "tetrahedron_z"
PEERS = {
    "h1_triangle": (ElementFamily.P, LagrangeVariant.gll_warped),
    "h1_tetrahedron": (ElementFamily.P, LagrangeVariant.gll_warped),
    "hcurl_triangle": (ElementFamily.N2E, LagrangeVariant.legendre),
    "hdiv_triangle": (ElementFamily.BDM, LagrangeVariant.legendre),
}
FORMS = {
    "h1_triangle": ("mass", "stiffness"),
    "h1_tetrahedron": ("mass", "stiffness"),
    "hcurl_triangle": ("mass", "curl_curl"),
    "hcurl_tetrahedron": ("mass", "curl_curl"),
    "hdiv_triangle": ("mass", "div_div"),
}


def cell(basis: str) -> tuple[CellType, int]:
    return (CellType.triangle, 2) if "triangle" in basis else (CellType.tetrahedron, 3)


def address(array: NDArray[np.generic]) -> ctypes.c_void_p:
    return ctypes.c_void_p(array.ctypes.data)


@cache
def library(basis: str) -> ctypes.CDLL:
    WORK.mkdir(parents=True, exist_ok=True)
    source, compiled = WORK / f"{basis}.c", WORK / f"{basis}.so"
    options = ["--max-order", ORDERS[-1], "--tabulate", "--lang", "c", "--out", source]
    run(GENERATOR, "emit", ROOT / "recurrences" / f"{basis}.toml", *options)
    # Basix's wheel is built for any processor, and so is the emitted code. Quadrature gets all that this one has.
    run("cc", "-O3", "-march=native", "-fPIC", "-c", ROOT / "benches" / "elements.c", "-o", WORK / "elements.o")
    run("cc", "-O2", "-fPIC", "-shared", source, WORK / "elements.o", "-o", compiled)
    return ctypes.CDLL(str(compiled))


def length(basis: str, name: str, order: int) -> int:
    return int((ctypes.c_int * (order + 1)).in_dll(library(basis), f"{basis}_{name}")[order])


def tabulate(basis: str, order: int, points: Array) -> Array:
    """By derivative, point, function and component."""
    count, dimension = points.shape
    components = dimension if basis.startswith(("hcurl", "hdiv")) else 1
    tables = np.empty((1 + dimension, count, length(basis, "tabulate_functions", order), components))
    library(basis)[f"{basis}_tabulate"](order, 1, count, address(points), address(tables))
    return tables


def require(holds: object, fault: str) -> None:
    if not holds:
        raise SystemExit(fault)


def require_close(computed: Array, expected: Array, what: str) -> None:
    require(np.abs(computed - expected).max() <= 1e-9 * np.abs(expected).max(), f"{what} differ.")


def repeated(call: Callable[[], object]) -> Loop:
    def loop(times: int) -> None:
        for _ in range(times):
            call()

    return loop


def seconds_per_call(loop: Loop) -> float:
    times = 1
    while True:
        start = time.perf_counter()
        loop(times)
        if (elapsed := time.perf_counter() - start) > 0.02:
            return elapsed / times
        times *= 3


def speed_up(ours: Loop, peers: Sequence[Loop]) -> str:
    ratio = median(min(map(seconds_per_call, peers)) / seconds_per_call(ours) for _ in range(ROUNDS))
    return f"{ratio:.1f}" if ratio < 10 else f"{ratio:.0f}"


def check_entities(basis: str, order: int, element: basix.finite_element.FiniteElement) -> None:
    """The table in docs/new-basis.md: each entity, in Basix's numbering, has as many functions as there."""
    file, dimension = ROOT / "recurrences" / f"{basis}.toml", cell(basis)[1]
    blocks = json.loads(run(GENERATOR, "matrix", file, "--form", "mass", "--order", order, "--json"))["blocks"]
    corners = "0123"[: dimension + 1]
    counts = Counter(corners if block.startswith("cell") else block.split("_")[1] for block in blocks)
    for rank, entities in enumerate(basix.topology(element.cell_type)):
        names = ["".join(own) for own in combinations(corners, rank + 1)][:: -1 if rank else 1]
        require(names == ["".join(map(str, own)) for own in entities], "Basix numbers its entities otherwise.")
        require([counts[name] for name in names] == element.num_entity_dofs[rank], f"{basis}: other counts.")


def against_basix(basis: str, order: int) -> str:
    shape, dimension = cell(basis)
    points = np.random.default_rng(1).dirichlet([1] * (dimension + 1), POINTS)[:, 1:].copy()
    ours = partial(tabulate, basis, order, points)
    peer: Callable[[], Array]
    if basis == ORTHONORMAL:
        peer = partial(basix.polynomials.tabulate_polynomial_set, shape, PolysetType.standard, order, 1, points)
        indices = ((d, i, j) for d in range(order + 1) for i in range(d + 1) for j in range(d - i + 1))
        numbers = [comb(d + 2, 3) + comb(i + j + 1, 2) + i for d, i, j in indices]
        require_close(ours()[..., 0], peer()[:, numbers].swapaxes(1, 2), f"{basis}: the values")
    else:
        family, variant = PEERS[basis]
        element = basix.create_element(family, shape, order, variant)
        peer = cast(Callable[[], Array], partial(element.tabulate, 1, points))
        own, theirs = (tables.swapaxes(2, 3).reshape(-1, element.dim) for tables in (ours(), peer()))
        require_close(own @ np.linalg.lstsq(own, theirs)[0], theirs, f"{basis}: the spaces")
        if order == 4:
            check_entities(basis, order, element)
    return speed_up(repeated(ours), [repeated(peer)])


def factors(form: str, tables: Array) -> Array:
    """What the form squares, by part, point and function."""
    values, slopes = np.moveaxis(tables[0], 2, 0), np.moveaxis(tables[1:], 3, 1)
    if form == "curl_curl":
        return np.array([slopes[a, b] - slopes[b, a] for a, b in combinations(range(len(slopes)), 2)])
    if form == "div_div":
        return np.array([np.trace(slopes)])
    return values if form == "mass" else slopes[:, 0]


def against_quadrature(basis: str, form: str, order: int) -> str:
    rows, entries = (length(basis, f"{form}_{name}", order) for name in ("rows", "entries"))
    if entries == 0:
        return ""
    points, weights = map(np.array, basix.make_quadrature(cell(basis)[0], 2 * order - (0 if form == "mass" else 2)))
    parts = factors(form, tabulate(basis, order, points))
    # Some rules have a negative weight. Its sign does not change the work, and the comparison below keeps it.
    samples = np.ascontiguousarray(parts * np.sqrt(np.abs(weights))[:, None]).reshape(-1, rows)
    starts, columns, values = np.empty(rows + 1, np.intc), np.empty(entries, np.intc), np.empty(entries)
    code, dense = library(basis), np.empty((rows, rows))

    def ours(times: int) -> None:
        code.repeat_assembly(times, code[f"{basis}_{form}"], order, address(starts), address(columns), address(values))

    def plain(times: int) -> None:
        code.repeat_quadrature(times, len(samples), rows, address(samples), address(dense))

    ours(1)
    expected = np.tensordot(parts * weights[:, None], parts, ([0, 1], [0, 1]))
    require_close(csr_array((values, columns, starts), (rows, rows)).toarray(), expected, f"{basis}: the matrices")
    return speed_up(ours, [plain, repeated(partial(np.matmul, samples.T, samples, out=dense))])


def main() -> None:
    tabulation = table(
        ["Basix's time over ours, order", *ORDERS],
        ([f"`{basis}`", *(against_basix(basis, order) for order in ORDERS)] for basis in [ORTHONORMAL, *PEERS]),
    )
    assembly = table(
        ["Quadrature's time over ours, order", *ORDERS],
        (
            [f"`{basis}`, `{form}`", *(against_quadrature(basis, form, order) for order in ORDERS)]
            for basis, forms in FORMS.items()
            for form in forms
        ),
    )
    publish("performance.md", "elements", f"{machine()}; Basix {basix.__version__}.\n\n{tabulation}\n\n{assembly}")


if __name__ == "__main__":
    main()
