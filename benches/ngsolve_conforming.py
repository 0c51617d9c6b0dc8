"""The resonances of the cans in examples/, by conforming elements that are graded towards the sharp edges.

    pip install ngsolve
    python ngsolve_conforming.py round_post|reentrant [--order 4] [--levels 4]

Each result is one line of JSON. Raise the order and the levels to see how many digits hold.
"""

import argparse
import json
import math

import ngsolve as ng
from netgen import occ

GIGAHERTZ_PER_WAVENUMBER = 299.792458 / (2 * math.pi)


def quarter(name: str) -> occ.TopoDS_Shape:
    """The part of the can with x, y > 0, in millimetres."""
    if name == "round_post":
        can, post = (occ.Cylinder((0, 0, 0), occ.Z, r=radius, h=height) for radius, height in [(20, 30), (6, 25)])
    else:
        can, post = (occ.Box((-half, -half, 0), (half, half, height)) for half, height in [(25, 35), (6, 33)])
    shape = (can - post) * occ.Box((0, 0, 0), (99, 99, 99))
    shape.faces.name = "wall"
    shape.faces.Min(occ.X).name, shape.faces.Min(occ.Y).name = "x", "y"
    top = post.faces.Max(occ.Z).center.z
    for edge in shape.edges:
        x, y, z = edge.center
        if 0.1 < min(x, y) and max(x, y) < 6.1 and 0.1 < z < top + 0.1:
            edge.hpref, edge.maxh = 1, 4
            edge.vertices.hpref = 1
    return shape


def gigahertz(mesh: ng.Mesh, order: int, conductors: str) -> list[float]:
    """The lowest modes of one class of symmetry, by inverse iteration in the complement of the gradients."""
    space = ng.HCurl(mesh, order=order, dirichlet=conductors)
    u, v = space.TnT()
    stiffness = ng.BilinearForm(ng.curl(u) * ng.curl(v) * ng.dx(bonus_intorder=4)).Assemble().mat
    mass = ng.BilinearForm(u * v * ng.dx(bonus_intorder=2)).Assemble().mat
    shifted = stiffness.CreateMatrix()
    shifted.AsVector().data = stiffness.AsVector() + 1e-3 * mass.AsVector()
    gradient, potentials = space.CreateGradient()
    transposed = gradient.CreateTranspose()
    laplace = (transposed @ mass @ gradient).Inverse(potentials.FreeDofs(), inverse="sparsecholesky")
    solenoidal = ng.IdentityMatrix() - gradient @ laplace @ transposed @ mass
    inverse = solenoidal @ shifted.Inverse(space.FreeDofs(), inverse="sparsecholesky")
    squares, _ = ng.solvers.PINVIT(stiffness, mass, pre=inverse, num=5, maxit=25, printrates=False)
    return [GIGAHERTZ_PER_WAVENUMBER * math.sqrt(square) for square in list(squares)[:3]]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("can", choices=["round_post", "reentrant"])
    parser.add_argument("--order", type=int, default=4)
    parser.add_argument("--levels", type=int, default=4)
    args = parser.parse_args()
    with ng.TaskManager():
        mesh = ng.Mesh(occ.OCCGeometry(quarter(args.can)).GenerateMesh(maxh=14))
        mesh.RefineHP(args.levels, factor=0.2)
        mesh.Curve(args.order)
        even, mixed, odd = (gigahertz(mesh, args.order, walls) for walls in ["wall", "wall|x", "wall|x|y"])
    # Swapping x and y gives each mode of the mixed class a twin.
    print(json.dumps({"ghz": [round(value, 7) for value in sorted(even + 2 * mixed + odd)[:6]], **vars(args)}))


if __name__ == "__main__":
    main()
