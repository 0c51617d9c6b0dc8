// One octant around a dipole at the origin: a unit cube of air, and layers of unequal thickness on three of its faces.
// With `-setnumber larger 1` the same mesh goes on to a distant wall, as a reference.
SetFactory("OpenCASCADE");
DefineConstant[larger = 0];
x = 1.8; y = 2; z = 2.2; far = 6; e = 1e-6;
Box(1) = {0, 0, 0, 1, y, z};
Box(2) = {0, 0, 0, x, 1, z};
Box(3) = {0, 0, 0, x, y, 1};
Box(4) = {0, 0, 0, x, y, z};
Box(5) = {0, 0, 0, far, far, far};
BooleanFragments{ Volume{:}; Delete; }{}

air() = Volume In BoundingBox{-e, -e, -e, 1 + e, 1 + e, 1 + e};
layers() = Volume In BoundingBox{-e, -e, -e, x + e, y + e, z + e};
beyond() = Volume{:};
beyond() -= layers();
layers() -= air();
end[] = {x, y, z};
Physical Volume("air") = air();
Physical Volume("layers") = layers();
If (larger)
  Physical Volume("beyond") = beyond();
  end[] = {far, far, far};
EndIf
planes() = Surface In BoundingBox{-e, -e, -e, e, end[1] + e, end[2] + e};
planes() += Surface In BoundingBox{-e, -e, -e, end[0] + e, e, end[2] + e};
Physical Surface("symmetry") = planes();

MeshSize{ PointsOf{ Volume{:}; } } = 1.1;
MeshSize{ PointsOf{ Volume{air(), layers()}; } } = 0.6;
