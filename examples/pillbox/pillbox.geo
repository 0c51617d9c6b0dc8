// A cylinder of radius 5 and height 4, with curved elements. Lengths in cm.
SetFactory("OpenCASCADE");
Cylinder(1) = {0, 0, 0, 0, 0, 4, 5};
Physical Volume("vacuum") = {1};
Physical Surface("wall") = {1, 2, 3};
Mesh.MeshSizeMin = 3;
Mesh.MeshSizeMax = 3;
Mesh.ElementOrder = 3;
