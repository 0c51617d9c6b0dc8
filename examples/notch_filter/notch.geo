// A microstrip 1.7 wide on 0.8 of substrate, with an open stub 12 long, in a closed box. Lengths in mm.
// The mesh is graded towards the rim of the metal, where the field is singular.
SetFactory("OpenCASCADE");
DefineConstant[rim = 1.5, growth = 0.5, largest = 3.5];
width = 1.7; stub = 12; height = 0.8; half = 15; front = -6; back = 17; top = 6; e = 1e-3;
Rectangle(1) = {-half, -width/2, height, 2*half, width};
Rectangle(2) = {-width/2, 0, height, width, width/2 + stub};
metal() = BooleanUnion{ Surface{1}; Delete; }{ Surface{2}; Delete; };
Box(1) = {-half, front, 0, 2*half, back - front, height};
Box(2) = {-half, front, height, 2*half, back - front, top - height};
BooleanFragments{ Volume{:}; Delete; }{ Surface{metal()}; Delete; }

strip() = Surface In BoundingBox{-half - e, -width/2 - e, height - e, half + e, width/2 + stub + e, height + e};
Physical Volume("substrate") = Volume In BoundingBox{-half - e, front - e, -e, half + e, back + e, height + e};
Physical Volume("air") = Volume In BoundingBox{-half - e, front - e, height - e, half + e, back + e, top + e};
Physical Surface("strip") = strip();
Physical Surface("in") = Surface In BoundingBox{-half - e, front - e, -e, -half + e, back + e, top + e};
Physical Surface("out") = Surface In BoundingBox{half - e, front - e, -e, half + e, back + e, top + e};

edges() = Abs(CombinedBoundary{ Surface{strip()}; });
Field[1] = Distance;
Field[1].CurvesList = {edges()};
Field[1].NumPointsPerCurve = Max(400, Ceil(40/rim));
Field[2] = MathEval;
Field[2].F = Sprintf("Min(%g + %g * F1, %g)", rim, growth, largest);
Background Field = 2;
Mesh.MeshSizeExtendFromBoundary = 0;
Mesh.MeshSizeFromPoints = 0;
Mesh.OptimizeThreshold = 0.4;
Mesh.MshFileVersion = 2.2;
