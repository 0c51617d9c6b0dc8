// A unit sphere in a cube of air with a PML around it. A smaller cube is the surface for the wave and the far field.
SetFactory("OpenCASCADE");
h = 1.8; a = 2.8; p = 4.8; e = 1e-3;
Sphere(1) = {0, 0, 0, 1};
Box(2) = {-h, -h, -h, 2*h, 2*h, 2*h};
// Three slabs cut the PML along the planes of the air's faces.
Box(3) = {-a, -p, -p, 2*a, 2*p, 2*p};
Box(4) = {-p, -a, -p, 2*p, 2*a, 2*p};
Box(5) = {-p, -p, -a, 2*p, 2*p, 2*a};
Box(6) = {-p, -p, -p, 2*p, 2*p, 2*p};
BooleanFragments{ Volume{:}; Delete; }{}

ball() = Volume In BoundingBox{-1 - e, -1 - e, -1 - e, 1 + e, 1 + e, 1 + e};
lit() = Volume In BoundingBox{-h - e, -h - e, -h - e, h + e, h + e, h + e};
air() = Volume In BoundingBox{-a - e, -a - e, -a - e, a + e, a + e, a + e};
layers() = Volume{:};
layers() -= air();
air() -= ball();
Physical Volume("ball") = ball();
Physical Volume("air") = air();
Physical Volume("layers") = layers();
Physical Surface("skin") = Abs(Boundary{ Volume{ball()}; });
Physical Surface("huygens") = Abs(CombinedBoundary{ Volume{lit()}; });

MeshSize{ PointsOf{ Volume{:}; } } = 2.6;
MeshSize{ PointsOf{ Volume{lit()}; } } = 1.7;
MeshSize{ PointsOf{ Volume{ball()}; } } = 0.7;
Mesh.ElementOrder = 2;
Mesh.OptimizeThreshold = 0.5;
