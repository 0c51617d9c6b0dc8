// A cube whose faces across x are periodic. The files `cell_41*.msh` come from it.
// Netgen meshed a box with such faces as `cell.vol`, and exported that for Gmsh as `cell_netgen_*.msh`.
SetFactory("OpenCASCADE");
Box(1) = {0, 0, 0, 1, 1, 1};
Periodic Surface{2} = {1} Translate{1, 0, 0};
Mesh.MeshSizeMin = 2;
