// A WR-90 guide along z, with a slab of 8 between two empty lengths of 16. Lengths in mm.
SetFactory("OpenCASCADE");
a = 22.86; b = 10.16; e = 1e-3;
Box(1) = {0, 0, 0, a, b, 16};
Box(2) = {0, 0, 16, a, b, 8};
Box(3) = {0, 0, 24, a, b, 16};
BooleanFragments{ Volume{:}; Delete; }{}
Physical Volume("air") = {1, 3};
Physical Volume("slab") = {2};
Physical Surface("in") = Surface In BoundingBox{-e, -e, -e, a + e, b + e, e};
Physical Surface("out") = Surface In BoundingBox{-e, -e, 40 - e, a + e, b + e, 40 + e};
Mesh.MeshSizeMin = 8;
Mesh.MeshSizeMax = 8;
