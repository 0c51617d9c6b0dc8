"""Prints the number of cells in a VTU or PVTU file, and E at the points that follow its name."""

import sys

import vtk

reader = vtk.vtkXMLGenericDataObjectReader()
reader.SetFileName(sys.argv[1])
reader.Update()
grid = reader.GetOutput()
field = grid.GetPointData().GetArray("E")
print(grid.GetNumberOfCells())


def interpolate(cell, inside):
    position, weights = [0.0] * 3, [0.0] * cell.GetNumberOfPoints()
    cell.EvaluateLocation(vtk.reference(0), inside, position, weights)
    return position, weights


def locate(cell, point):
    """VTK's own search cuts a curved cell into flat ones, so the map is inverted here, by Newton's method."""
    inside = [0.25] * 3
    for _ in range(20):
        here = interpolate(cell, inside)[0]
        moved = [interpolate(cell, [t + 1e-6 * (a == axis) for a, t in enumerate(inside)])[0] for axis in range(3)]
        jacobian = [[(moved[column][row] - here[row]) * 1e6 for column in range(3)] for row in range(3)]
        step = [0.0] * 3
        vtk.vtkMath.LinearSolve3x3(jacobian, [p - h for p, h in zip(point, here, strict=True)], step)
        inside = [t + s for t, s in zip(inside, step, strict=True)]
        if min(*inside, 1 - sum(inside)) < -0.5:
            return None
    assert vtk.vtkMath.Determinant3x3(jacobian) > 0, "the cell is inside out"
    return inside if min(*inside, 1 - sum(inside)) > -1e-9 else None


numbers = [float(word) for word in sys.argv[2:]]
for start in range(0, len(numbers), 3):
    for number in range(grid.GetNumberOfCells()):
        cell = grid.GetCell(number)
        assert cell.GetCellType() == vtk.VTK_LAGRANGE_TETRAHEDRON
        if inside := locate(cell, numbers[start : start + 3]):
            weights = interpolate(cell, inside)[1]
            for axis in range(3):
                print(sum(w * field.GetComponent(cell.GetPointId(node), axis) for node, w in enumerate(weights)))
            break
