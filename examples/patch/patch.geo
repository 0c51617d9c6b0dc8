// A patch of 40 x 48 on a board of 60 x 68 x 1.6, which lies on a ground plane. Lengths in mm.
// The feed is a strip from the ground to the patch. The mesh is graded towards the rim, where the field is singular.
SetFactory("OpenCASCADE");
DefineConstant[rim = 3, growth = 1, largest = 30];
length = 40; width = 48; height = 1.6; margin = 10; feed = -7; strip = 2; half = 60; top = 45; e = 1e-3;
Box(1) = {-length/2 - margin, -width/2 - margin, 0, length + 2*margin, width + 2*margin, height};
Box(2) = {-half, -half, 0, 2*half, 2*half, top};
Rectangle(21) = {-length/2, -width/2, height, length, width};
Rectangle(22) = {feed - height, -strip/2, 0, height, strip};
Rotate{{0, 1, 0}, {feed, 0, 0}, Pi/2}{ Surface{22}; }
BooleanFragments{ Volume{:}; Delete; }{ Surface{21, 22}; Delete; }

board() = Volume In BoundingBox{-half, -half, -e, half, half, height + e};
air() = Volume{:};
air() -= board();
patch() = Surface In BoundingBox{-length/2 - e, -width/2 - e, height - e, length/2 + e, width/2 + e, height + e};
port() = Surface In BoundingBox{feed - e, -strip, -e, feed + e, strip, height + e};
sky() = Abs(CombinedBoundary{ Volume{:}; });
sky() -= Surface In BoundingBox{-half - e, -half - e, -e, half + e, half + e, e};
Physical Volume("substrate") = board();
Physical Volume("air") = air();
Physical Surface("patch") = patch();
Physical Surface("feed") = port();
Physical Surface("sky") = sky();

edges() = Curve In BoundingBox{-length/2 - e, -width/2 - e, height - e, length/2 + e, width/2 + e, height + e};
Field[1] = Distance;
Field[1].CurvesList = {edges()};
Field[1].Sampling = 100;
Field[2] = MathEval;
Field[2].F = Sprintf("Min(%g + %g * F1, %g)", rim, growth, largest);
Background Field = 2;
Mesh.MeshSizeExtendFromBoundary = 0;
Mesh.MeshSizeFromPoints = 0;
Mesh.OptimizeThreshold = 0.4;
Mesh.MshFileVersion = 2.2;
