"""Converged S-parameters of examples/adapter and examples/patch, by NGSolve. Lengths are in mm.

The elements are conforming, and graded towards the singular edges. Both models use their planes of symmetry.

    cd benches; python -m jobs.conforming adapter|patch ORDER LEVELS

writes the Touchstone file beside this one. Raise the order and the levels to see how many digits hold.
"""

import argparse
import math
from collections.abc import Callable
from pathlib import Path

import ngsolve as ng
import numpy as np
from netgen import occ
from scipy.sparse import csr_array

from . import antenna

WAVENUMBER_PER_HERTZ = 2 * math.pi / 299_792_458e3
VACUUM_OHM = 376.730313
MOST_EXPANSIONS, SETTLED = 30, 1e-6

# An integral, and its factor in the system at a wavenumber.
Term = tuple[ng.comp.SumOfIntegrals, Callable[[float], complex]]


def responses(space: ng.FESpace, terms: list[Term], loads: list[ng.comp.SumOfIntegrals], k: np.ndarray) -> np.ndarray:
    """`loadsᵀ system⁻¹ loads` at each wavenumber, from one factorisation in the middle of the band.

    The system is projected on a real basis, which grows by preconditioned residuals until the answer stands still.
    """
    free = np.flatnonzero(list(space.FreeDofs()))
    matrices = []
    for form, _ in terms:
        assembled = ng.BilinearForm(space).Add(form).Assemble()
        entries, columns, starts = (np.array(part) for part in assembled.mat.CSR())
        whole = csr_array((entries.real, columns.astype(int), starts.astype(int)), (space.ndof, space.ndof))
        matrices.append(whole[free][:, free])
    sources = [ng.LinearForm(space).Add(load).Assemble() for load in loads]
    right = np.transpose([source.vec.FV().NumPy().real[free] for source in sources])
    middle = ng.BilinearForm(space, symmetric=True)
    for form, factor in terms:
        middle += complex(factor(k.mean())) * form
    inverse = middle.Assemble().mat.Inverse(space.FreeDofs(), inverse="sparsecholesky")

    def preconditioned(residual: np.ndarray) -> np.ndarray:
        vector, solution = middle.mat.CreateColVector(), middle.mat.CreateColVector()
        vector[:] = 0
        vector.FV().NumPy()[free] = residual
        solution.data = inverse * vector
        return solution.FV().NumPy()[free]

    factors = np.array([[factor(at) for _, factor in terms] for at in k])
    basis, residuals, previous = np.zeros((len(free), 0)), right, np.zeros(1)
    for _ in range(MOST_EXPANSIONS):
        new = np.transpose([preconditioned(residual) for residual in residuals.T])
        basis = np.linalg.qr(np.hstack([basis, new.real, new.imag]))[0]
        images, ports = [matrix @ basis for matrix in matrices], basis.T @ right
        weights = np.linalg.solve(np.tensordot(factors, [basis.T @ image for image in images], 1), ports[None])
        answer = ports.T @ weights
        if abs(answer - previous).max() < SETTLED * abs(answer).max():
            return answer
        previous = answer
        residuals = np.hstack(
            [
                right - sum(f * (im @ weights[end]) for f, im in zip(factors[end], images, strict=True))
                for end in (0, -1)
            ]
        )
    raise SystemExit("The projected system has not converged.")


def meshed(shape: occ.TopoDS_Shape, size: float, levels: int) -> ng.Mesh:
    mesh = ng.Mesh(occ.OCCGeometry(shape).GenerateMesh(maxh=size, grading=0.7))
    mesh.RefineHP(levels, factor=0.2)
    return mesh


def adapter(hertz: np.ndarray, order: int, levels: int) -> np.ndarray:
    guides, lead, taper = {"wr90": (22.86, 10.16), "wr75": (19.05, 9.525)}, 25, 30

    def outline(name: str, z: float) -> occ.Wire:
        plane = occ.WorkPlane(occ.Axes((0, 0, z), n=occ.Z, h=occ.X))
        return plane.Rectangle(*(side / 2 for side in guides[name])).Wire()

    wide, narrow = outline("wr90", lead), outline("wr75", lead + taper)
    slope = occ.ThruSections([wide, narrow], solid=True)
    shape = occ.Face(wide).Extrude(-lead * occ.Z) + slope + occ.Face(narrow).Extrude(lead * occ.Z)
    for face in shape.faces:
        face.name = "mirror" if face.center.x < 1e-6 else "wall"
    shape.faces.Min(occ.Z).name, shape.faces.Max(occ.Z).name = guides
    for edge in shape.edges:
        x, y, z = edge.center
        if abs(z - lead - taper) < 1e-6 and min(x, y) > 1e-6:
            edge.hpref = edge.vertices.hpref = 1
    space = ng.HCurl(meshed(shape, 5, levels), order=order, dirichlet="wall", complex=True)
    u, v = space.TnT()

    def propagation(width: float) -> Callable:
        return lambda k: 1j * np.sqrt(k**2 - (math.pi / width) ** 2)

    terms: list[Term] = [(ng.curl(u) * ng.curl(v) * ng.dx, lambda k: 1), (u * v * ng.dx, lambda k: -(k**2))]
    terms += [(u.Trace() * v.Trace() * ng.ds(name), propagation(a)) for name, (a, _) in guides.items()]
    modes = [
        math.sqrt(8 / (a * b)) * ng.cos(math.pi * ng.x / a) * v.Trace()[1] * ng.ds(name, bonus_intorder=4)
        for name, (a, b) in guides.items()
    ]
    k = WAVENUMBER_PER_HERTZ * hertz
    roots = np.sqrt(np.transpose([propagation(a)(k) for a, _ in guides.values()]))
    return 2 * roots[:, :, None] * responses(space, terms, modes, k) * roots[:, None] - np.eye(2)


def patch(hertz: np.ndarray, order: int, levels: int) -> np.ndarray:
    x, y, height, side = antenna.LENGTH / 2, antenna.WIDTH / 2, antenna.HEIGHT, antenna.STRIP / 2
    space_above = occ.Box((-antenna.HALF, 0, 0), (antenna.HALF, antenna.HALF, antenna.TOP))
    space_above.faces.name = "sky"
    space_above.faces.Min(occ.Y).name, space_above.faces.Min(occ.Z).name = "mirror", "metal"
    board = occ.Box((-x - antenna.MARGIN, 0, 0), (x + antenna.MARGIN, y + antenna.MARGIN, height))
    covered, behind_feed = (
        occ.Box((-x, 0, 0), (x, y, height)),
        occ.Box((antenna.FEED, 0, 0), (antenna.FEED + 2, side, height)),
    )
    dielectric = [board - covered, covered - behind_feed, behind_feed]
    for solid in dielectric:
        solid.mat("substrate")
    shape = occ.Glue([space_above - board, *dielectric])
    for face in shape.faces:
        at = face.center
        if at.z < 1e-6 or (abs(at.z - height) < 1e-6 and max(abs(v.p.x) for v in face.vertices) < x + 1e-6):
            face.name = "metal"
        elif abs(at.x - antenna.FEED) < 1e-6 and at.y > 1e-6:
            face.name = "feed"
    for edge in shape.edges:
        at = edge.center
        on_rim = abs(at.z - height) < 1e-6 and abs(max(abs(at.x) - x, at.y - y)) < 1e-6
        if on_rim:
            edge.hpref, edge.maxh = 1, 5
            edge.vertices.hpref = 1
    mesh = meshed(shape, 30, levels)
    space = ng.HCurl(mesh, order=order, dirichlet="metal", complex=True)
    u, v = space.TnT()
    permittivity = mesh.MaterialCF({"substrate": antenna.PERMITTIVITY}, default=1)
    conductance = VACUUM_OHM * height / (antenna.RESISTANCE * antenna.STRIP)
    terms: list[Term] = [
        (ng.curl(u) * ng.curl(v) * ng.dx, lambda k: 1),
        (permittivity * u * v * ng.dx, lambda k: -(k**2)),
        (u.Trace() * v.Trace() * ng.ds("sky"), lambda k: 1j * k),
        (u.Trace()[2] * v.Trace()[2] * ng.ds("feed"), lambda k: 1j * k * conductance),
    ]
    k, mode = WAVENUMBER_PER_HERTZ * hertz, v.Trace()[2] / math.sqrt(side * height) * ng.ds("feed")
    return 2j * conductance * k[:, None, None] * responses(space, terms, [mode], k) - 1


def main() -> None:
    models = {"adapter": (adapter, np.linspace(10e9, 12.4e9, 61)), "patch": (patch, antenna.HERTZ)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("example", choices=models)
    parser.add_argument("order", type=int)
    parser.add_argument("levels", type=int)
    args = parser.parse_args()
    model, hertz = models[args.example]
    s = model(hertz, args.order, args.levels)
    path = Path(__file__).with_name(f"{args.example}.s{s.shape[1]}p")
    header = f"! python -m jobs.conforming {args.example} {args.order} {args.levels}\n# Hz S RI R 50"
    parts = s.reshape(len(hertz), -1).view(float)
    np.savetxt(path, np.column_stack([hertz, parts]), ["%.0f"] + ["%.6f"] * parts.shape[1], header=header, comments="")


if __name__ == "__main__":
    main()
