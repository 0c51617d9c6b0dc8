// The source of the `ball` files: Gmsh wrote each format from it, so the readers are tested on another writer's output.
SetFactory("OpenCASCADE");
Sphere(1) = {0, 0, 0, 1, 0, Pi/2, Pi/2};
Physical Volume("Hohlraum ä", 1) = {1};
Physical Volume("again", 2) = {1};
Physical Surface("壁", 1) = {1:4};
Physical Curve("rim", 3) = {2};
Physical Point("tip", 4) = {1};
Mesh.MeshSizeMin = 1;
Mesh.MeshSizeMax = 1;
Mesh.MinimumCirclePoints = 5;
Mesh.ElementOrder = 2;
