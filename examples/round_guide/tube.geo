// A round guide of radius 10 and length 30, with curved elements. Lengths in mm.
SetFactory("OpenCASCADE");
Cylinder(1) = {0, 0, 0, 0, 0, 30, 10};
Physical Volume("air") = {1};
Physical Surface("in") = {3};
Physical Surface("out") = {2};
Mesh.MeshSizeMin = 9;
Mesh.MeshSizeMax = 9;
Mesh.ElementOrder = 4;
