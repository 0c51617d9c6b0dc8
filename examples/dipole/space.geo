// A cube of air with a PML around it. A smaller cube is the surface for the far field.
SetFactory("OpenCASCADE");
h = 1; a = 2; p = 4; e = 1e-3;
Box(1) = {-h, -h, -h, 2*h, 2*h, 2*h};
Box(2) = {-a, -p, -p, 2*a, 2*p, 2*p};
Box(3) = {-p, -a, -p, 2*p, 2*a, 2*p};
Box(4) = {-p, -p, -a, 2*p, 2*p, 2*a};
Box(5) = {-p, -p, -p, 2*p, 2*p, 2*p};
BooleanFragments{ Volume{:}; Delete; }{}

core() = Volume In BoundingBox{-h - e, -h - e, -h - e, h + e, h + e, h + e};
air() = Volume In BoundingBox{-a - e, -a - e, -a - e, a + e, a + e, a + e};
layers() = Volume{:};
layers() -= air();
Physical Volume("air") = air();
Physical Volume("layers") = layers();
Physical Surface("huygens") = Abs(Boundary{ Volume{core()}; });

MeshSize{ PointsOf{ Volume{:}; } } = 2.5;
MeshSize{ PointsOf{ Volume{core()}; } } = 1.2;
