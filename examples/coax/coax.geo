// An air line of 50 ohm and length 24, with a plug from z = 9 to 15. Lengths in mm.
// A ring of eight sectors is drawn out along the line, so that the curved elements keep their shape.
inner = 1.52; outer = 3.5;
Point(1) = {0, 0, 0};
For i In {0:7}
  Point(10 + i) = {inner * Cos(i * Pi/4), inner * Sin(i * Pi/4), 0};
  Point(20 + i) = {outer * Cos((i + 0.5) * Pi/4), outer * Sin((i + 0.5) * Pi/4), 0};
EndFor
For i In {0:7}
  Circle(10 + i) = {10 + i, 1, 10 + (i + 1) % 8};
  Circle(20 + i) = {20 + i, 1, 20 + (i + 1) % 8};
EndFor
Transfinite Curve{10:17, 20:27} = 2;
Curve Loop(1) = {20:27};
Curve Loop(2) = {10:17};
Plane Surface(1) = {1, 2};
near() = Extrude{0, 0, 9}{ Surface{1}; Layers{3}; };
plug() = Extrude{0, 0, 6}{ Surface{near(0)}; Layers{2}; };
far() = Extrude{0, 0, 9}{ Surface{plug(0)}; Layers{3}; };
Physical Volume("plug") = plug(1);
Physical Volume("air") = {near(1), far(1)};
Physical Surface("in") = 1;
Physical Surface("out") = far(0);
Physical Surface("walls") = {near({2:17}), plug({2:17}), far({2:17})};
Mesh.MeshSizeMin = 5;
Mesh.MeshSizeExtendFromBoundary = 0;
Mesh.ElementOrder = 2;
Mesh.MshFileVersion = 2.2;
