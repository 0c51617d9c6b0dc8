// A slab of 2 x 2 x 0.5 whose elements shrink towards its axis, in three steps of five.
SetFactory("OpenCASCADE");
For level In {0:3}
  side = 0.2^level;
  Rectangle(4 * level + 1) = {0, 0, 0, side, side};
  Rectangle(4 * level + 2) = {-side, 0, 0, side, side};
  Rectangle(4 * level + 3) = {-side, -side, 0, side, side};
  Rectangle(4 * level + 4) = {0, -side, 0, side, side};
EndFor
BooleanFragments{Surface{:}; Delete;}{}
Extrude{0, 0, 0.5}{Surface{:}; Layers{1};}
Physical Volume("air") = Volume{:};
Physical Surface("ends") = {Surface In BoundingBox{-2, -2, -0.1, 2, 2, 0.1}, Surface In BoundingBox{-2, -2, 0.4, 2, 2, 0.6}};
Transfinite Curve{:} = 2;
Mesh.MeshSizeExtendFromBoundary = 0;
Mesh.MeshSizeMin = 2;
Mesh.MeshSizeMax = 2;
