// A box of 10 x 8 x 5. Lengths in cm.
SetFactory("OpenCASCADE");
Box(1) = {0, 0, 0, 10, 8, 5};
Physical Volume("filling") = {1};
Mesh.MeshSizeMin = 4;
Mesh.MeshSizeMax = 4;
