// A round can with a round post that ends 5 mm below the lid. The mesh is not graded. Millimetres.
SetFactory("OpenCASCADE");
Cylinder(1) = {0, 0, 0, 0, 0, 30, 20};
Cylinder(2) = {0, 0, 0, 0, 0, 25, 6};
BooleanDifference(3) = {Volume{1}; Delete;}{Volume{2}; Delete;};
Physical Volume("air") = {3};
Mesh.MeshSizeMin = 5;
Mesh.MeshSizeMax = 10;
Mesh.ElementOrder = 3;
Mesh.HighOrderOptimize = 1;
