// Two plates, 12 wide and 4 apart, that run for 60 along x. Lengths in mm.
SetFactory("OpenCASCADE");
Box(1) = {0, 0, 0, 60, 12, 4};
Physical Volume("substrate") = {1};
Physical Surface("near") = {1};
Physical Surface("far") = {2};
Physical Surface("sides") = {3, 4};
Physical Surface("plates") = {5, 6};
Mesh.MeshSizeMin = 8;
Mesh.MeshSizeMax = 8;
