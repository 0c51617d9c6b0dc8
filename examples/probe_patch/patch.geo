// A patch of 29 x 38 on a board of 49 x 58 x 1.6, which lies on a ground plane. Lengths in mm.
// The feed is a square coaxial line from below, whose pin goes up to the patch and is left out of the mesh.
// The mesh is graded towards the rim and the pin, where the field is singular.
SetFactory("OpenCASCADE");
DefineConstant[rim = 3, probe = 2, growth = 0.6, largest = 25];
length = 29; width = 38; height = 1.6; margin = 10; half = 55; top = 45; e = 1e-3;
feed = -7; pin = 1.2; hole = 4; depth = 4;
Box(1) = {-length/2 - margin, -width/2 - margin, 0, length + 2*margin, width + 2*margin, height};
Box(2) = {-half, -half, 0, 2*half, 2*half, top};
Box(3) = {feed - hole/2, -hole/2, -depth, hole, hole, depth};
Box(4) = {feed - pin/2, -pin/2, -depth, pin, pin, depth + height};
BooleanDifference{ Volume{1, 2, 3}; Delete; }{ Volume{4}; Delete; }
sheet = news;
Rectangle(sheet) = {-length/2, -width/2, height, length, width};
BooleanFragments{ Volume{:}; Delete; }{ Surface{sheet}; Delete; }

board() = Volume In BoundingBox{-half, -half, -e, half, half, height + e};
line() = Volume In BoundingBox{-half, -half, -depth - e, half, half, e};
air() = Volume{:};
air() -= {board(), line()};
patch() = Surface In BoundingBox{-length/2 - e, -width/2 - e, height - e, length/2 + e, width/2 + e, height + e};
port() = Surface In BoundingBox{-half, -half, -depth - e, half, half, -depth + e};
sky() = Abs(CombinedBoundary{ Volume{:}; });
sky() -= Surface In BoundingBox{-half - e, -half - e, -depth - e, half + e, half + e, height + e};
Physical Volume("substrate") = board();
Physical Volume("teflon") = line();
Physical Volume("air") = air();
Physical Surface("patch") = patch();
Physical Surface("feed") = port();
Physical Surface("sky") = sky();

// The curves of the pin, and of the hole where it opens into the board.
coax() = Curve In BoundingBox{feed - pin, -pin, -depth - e, feed + pin, pin, height + e};
coax() += Curve In BoundingBox{feed - hole, -hole, -e, feed + hole, hole, e};
edges() = Curve In BoundingBox{-length/2 - e, -width/2 - e, height - e, length/2 + e, width/2 + e, height + e};
edges() -= coax();
Field[1] = Distance;
Field[1].CurvesList = {edges()};
Field[1].NumPointsPerCurve = Max(400, Ceil(100/rim));
Field[2] = Distance;
Field[2].CurvesList = {coax()};
Field[2].NumPointsPerCurve = 100;
Field[3] = MathEval;
Field[3].F = Sprintf("Min(Min(%g + %g * F1, %g + %g * F2), %g)", rim, growth, probe, growth, largest);
Background Field = 3;
Mesh.MeshSizeExtendFromBoundary = 0;
Mesh.MeshSizeFromPoints = 0;
Mesh.OptimizeThreshold = 0.4;
Mesh.MshFileVersion = 2.2;
