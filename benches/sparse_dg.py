"""The discretisation of docs/method.md as sparse matrices, with strong or weak edges: an oracle for flat meshes.

    pip install gmsh numpy scipy
    python sparse_dg.py MESH --order 3 --near K [--count 3] [--edges weak] [--sheet strip] [--eps substrate=4.4]

The walls conduct, and the penalty is 0.5. K and the results are wavenumbers in inverse mesh units.
"""

import argparse
import itertools
import json
from collections import defaultdict

import gmsh
import numpy as np
import scipy.linalg as la
import scipy.sparse as sp
import scipy.sparse.linalg as sl
from scipy.special import roots_jacobi

SHARP = np.radians(200)


def rule(points: int, dim: int) -> tuple[np.ndarray, np.ndarray]:
    """Collapsed Gauss-Jacobi rule on the unit simplex. The weights sum to 1."""
    lines = [roots_jacobi(points, a, 0) for a in range(dim - 1, -1, -1)]
    t = np.array(list(itertools.product(*[(x + 1) / 2 for x, _ in lines])))
    weights = np.prod(list(itertools.product(*[w for _, w in lines])), axis=1)
    return t * np.hstack([np.ones((len(t), 1)), np.cumprod(1 - t, axis=1)[:, :-1]]), weights / weights.sum()


class Basis:
    """Monomials on the unit tetrahedron, made orthonormal in the order of their degree."""

    def __init__(self, order: int) -> None:
        self.powers = np.array(sorted((a for a in np.ndindex(*[order + 1] * 3) if sum(a) <= order), key=sum))
        x, w = rule(order + 1, 3)
        self.mix = np.eye(len(self.powers))
        self.mix = la.inv(np.linalg.qr(self.values(x) * np.sqrt(w)[:, None], mode="r"))
        self.derivatives = np.array([self.values(x).T * w @ self.values(x, axis) for axis in range(3)])

    def values(self, x: np.ndarray, axis: int | None = None) -> np.ndarray:
        factor = 1 if axis is None else self.powers[:, axis]
        powers = self.powers if axis is None else np.maximum(self.powers - np.eye(3, dtype=int)[axis], 0)
        return factor * np.prod((x[:, None, :] - 0.25) ** powers, axis=2) @ self.mix


def cross(v: np.ndarray) -> np.ndarray:
    return np.cross(np.eye(3), v)


class Maxwell:
    """dH/dt = -C E and dE/dt = C^T H, in bases that make both masses 1. H includes the face unknowns."""

    def __init__(self, path: str, order: int, eps: dict[str, float], sheets: list[str], strong: bool) -> None:
        self.order, self.basis = order, Basis(order)
        self.read(path, eps, sheets)
        corners = self.points[self.tets]
        self.inverse = np.linalg.inv((corners[:, 1:] - corners[:, :1]).transpose(0, 2, 1))
        self.volume = 1 / abs(np.linalg.det(self.inverse)) / 6
        self.size = 3 * len(self.basis.powers)
        rows = self.constraints() if strong else {}
        kept = [
            la.null_space(np.vstack(rows[t]), 1e-9) if t in rows else np.eye(self.size) for t in range(len(corners))
        ]
        self.constrained: int = len(rows)
        self.c = (self.curl() @ sp.block_diag([b / np.sqrt(e) for b, e in zip(kept, self.eps, strict=True)])).tocsr()

    def read(self, path: str, eps: dict[str, float], sheets: list[str]) -> None:
        gmsh.initialize()
        gmsh.option.setNumber("General.Terminal", 0)
        gmsh.open(path)
        tags, points, _ = gmsh.model.mesh.getNodes()
        self.points = np.zeros((int(tags.max()) + 1, 3))
        self.points[tags] = points.reshape(-1, 3)
        tets, self.eps, metal = [], [], set()
        for dim, group in gmsh.model.getPhysicalGroups():
            name = gmsh.model.getPhysicalName(dim, group)
            for entity in gmsh.model.getEntitiesForPhysicalGroup(dim, group):
                cells = np.sort(gmsh.model.mesh.getElements(dim, entity)[2][0].reshape(-1, dim + 1)).tolist()
                if dim == 3:
                    tets += cells
                    self.eps += [eps.get(name, 1.0)] * len(cells)
                elif name in sheets:
                    metal |= set(map(tuple, cells))
        self.tets, sides = np.array(tets), defaultdict(list)
        for t, nodes in enumerate(tets):
            for face in itertools.combinations(nodes, 3):
                sides[face].append(t)
        # A sheet is two walls.
        self.faces = [
            (f, side) for f, both in sides.items() for side in ([[t] for t in both] if f in metal else [both])
        ]

    def at(self, t: int, x: np.ndarray) -> np.ndarray:
        return self.basis.values((x - self.points[self.tets[t, 0]]) @ self.inverse[t].T) / np.sqrt(self.volume[t])

    def on_face(self, t: int, face: tuple[int, ...]) -> tuple[np.ndarray, np.ndarray, float]:
        """The basis at the face's points, times the roots of their weights; the outward normal; the area."""
        (s, w), (a, b, c) = rule(self.order + 1, 2), self.points[list(face)]
        normal = np.cross(b - a, c - a)
        area = np.linalg.norm(normal) / 2
        normal *= np.sign(normal @ (a - self.points[self.tets[t]].mean(axis=0))) / (2 * area)
        return self.at(t, a + s @ [b - a, c - a]) * np.sqrt(w * area)[:, None], normal, area

    def curl(self) -> sp.csr_matrix:
        low = self.order * (self.order + 1) * (self.order + 2) // 6
        blocks = []
        for t, inverse in enumerate(self.inverse):
            block = np.sum([np.kron(cross(inverse[a]), self.basis.derivatives[a][:low]) for a in range(3)], axis=0)
            blocks.append((3 * low * t, t, block))
        row = 3 * low * len(self.tets)
        for face, side in self.faces:
            traces = [self.on_face(t, face) for t in side]
            sigma = 0.5 * (self.order + 1) ** 2 * traces[0][2] / (3 * self.volume[side].min())
            tangents = la.null_space(traces[0][1][None]).T
            for t, (values, normal, _) in zip(side, traces, strict=True):
                blocks.append((row, t, np.sqrt(sigma) * np.kron(tangents @ cross(normal), values)))
                for u, (tests, _, _) in zip(side, traces, strict=True):
                    blocks.append((3 * low * u, t, -np.kron(cross(normal), tests[:, :low].T @ values) / len(side)))
            row += 2 * len(traces[0][0])
        where = [np.indices(block.shape).reshape(2, -1) + [[r], [self.size * t]] for r, t, block in blocks]
        return sp.csr_matrix((np.concatenate([block.ravel() for *_, block in blocks]), np.hstack(where)))

    def dihedral(self, t: int, edge: tuple[int, ...]) -> float:
        origin, end = self.points[list(edge)]
        u, v = (np.cross(end - origin, self.points[n] - origin) for n in self.tets[t] if n not in edge)
        return float(np.arccos(u @ v / np.linalg.norm(u) / np.linalg.norm(v)))

    def constraints(self) -> dict[int, list[np.ndarray]]:
        """For each element at a sharp edge, the rows that its E must annul."""
        walls: dict[tuple, list] = defaultdict(list)
        links: dict[tuple, list] = defaultdict(list)
        rows = defaultdict(list)
        for face, side in self.faces:
            for edge in itertools.combinations(face, 2):
                (walls if len(side) == 1 else links)[edge].append((face, side))
        for edge, ends in walls.items():
            for face, (first,) in ends:
                fan = {first}
                for _ in links[edge]:
                    fan |= {t for _, side in links[edge] if fan & set(side) for t in side}
                if sum(self.dihedral(t, edge) for t in fan) > SHARP:
                    a, b = self.points[list(edge)]
                    along = a + rule(self.order + 1, 1)[0] * (b - a)
                    for t in fan:
                        rows[t].append(np.kron(b - a, self.at(t, along)))
                    values, normal, _ = self.on_face(first, face)
                    rows[first].append(np.kron(cross(normal), values))
        return {t: [block / np.linalg.norm(block) for block in blocks] for t, blocks in rows.items()}

    def wavenumbers(self, near: float, count: int) -> list[float]:
        """The lowest above `near`."""
        stiffness = (self.c.T @ self.c).tocsc()
        shifted = stiffness - near**2 * sp.eye(stiffness.shape[0], format="csc")
        factors = sl.splu(shifted, "MMD_AT_PLUS_A", 0.0, options={"SymmetricMode": True})
        solve = sl.LinearOperator(shifted.shape, factors.solve)
        return sorted(np.sqrt(sl.eigsh(stiffness, count, sigma=near**2, which="LA", OPinv=solve)[0]).tolist())


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("mesh")
    parser.add_argument("--order", type=int, required=True)
    parser.add_argument("--near", type=float, required=True)
    parser.add_argument("--count", type=int, default=1)
    parser.add_argument("--edges", choices=["strong", "weak"], default="strong")
    parser.add_argument("--sheet", nargs="*", default=[])
    parser.add_argument("--eps", nargs="*", default=[])
    args = parser.parse_args()
    permittivity = {name: float(value) for name, value in (pair.split("=") for pair in args.eps)}
    system = Maxwell(args.mesh, args.order, permittivity, args.sheet, args.edges == "strong")
    print(json.dumps({"wavenumbers": system.wavenumbers(args.near, args.count), "constrained": system.constrained}))
