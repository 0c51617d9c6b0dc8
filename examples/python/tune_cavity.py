"""Finds the radius at which a copper pillbox with a ceramic rod on its axis resonates at 1.3 GHz.

Needs `pip install gmsh scipy`. Lengths are in millimetres.
"""

import tempfile
from pathlib import Path

import gmsh
from scipy.optimize import brentq

import holomax

TARGET_HZ = 1.3e9
HEIGHT, ROD_RADIUS, PERMITTIVITY = 25.0, 12.0, 9.8


def write_mesh(radius: float, path: Path) -> None:
    gmsh.clear()
    shapes = gmsh.model.occ
    pillbox, rod = (shapes.addCylinder(0, 0, 0, 0, 0, HEIGHT, own) for own in (radius, ROD_RADIUS))
    volumes, _ = shapes.fragment([(3, pillbox)], [(3, rod)])
    shapes.synchronize()
    gmsh.model.addPhysicalGroup(3, [rod], name="rod")
    gmsh.model.addPhysicalGroup(3, [tag for _, tag in volumes if tag != rod], name="vacuum")
    gmsh.model.addPhysicalGroup(2, [tag for _, tag in gmsh.model.getBoundary(volumes, oriented=False)], name="wall")
    gmsh.model.mesh.generate(3)
    gmsh.write(str(path))


def lowest_mode(radius: float) -> holomax.Mode:
    with tempfile.TemporaryDirectory() as folder:
        mesh = Path(folder, "pillbox.msh")
        write_mesh(radius, mesh)
        case = holomax.Case(
            mesh=mesh,
            length_unit="mm",
            material=[{"regions": ["rod"], "permittivity": PERMITTIVITY}],
            boundary=[{"surfaces": ["wall"], "type": "pec", "conductivity": "58 MS/m"}],
        )
    mode = holomax.modes(case, count=1)[0]
    print(f"{radius:8.3f} mm  {mode.frequency_hz / 1e9:.5f} GHz")
    return mode


gmsh.initialize(interruptible=False)
for option, value in {"General.Terminal": 0, "Mesh.ElementOrder": 3, "Mesh.MeshSizeFromCurvature": 8}.items():
    gmsh.option.setNumber(option, value)
radius = brentq(lambda radius: lowest_mode(radius).frequency_hz - TARGET_HZ, 40, 80, xtol=0.005)
mode = lowest_mode(radius)
print(f"radius {radius:.2f} mm, Q {mode.q:.0f}, estimated error of the frequency {mode.estimated_error:.0e}")
gmsh.finalize()
