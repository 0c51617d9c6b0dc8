// A taper of 30 from a WR-90 guide to a WR-75 guide, along z. Lengths in mm.
SetFactory("OpenCASCADE");
a1 = 22.86; b1 = 10.16; a2 = 19.05; b2 = 9.525; lead = 25; taper = 30; e = 1e-3;
end = 2*lead + taper;
Rectangle(1) = {-a1/2, -b1/2, lead, a1, b1};
Rectangle(2) = {-a2/2, -b2/2, lead + taper, a2, b2};
Ruled ThruSections(1) = {1, 2};
Delete{ Surface{1, 2}; }
Box(2) = {-a1/2, -b1/2, 0, a1, b1, lead};
Box(3) = {-a2/2, -b2/2, lead + taper, a2, b2, lead};
BooleanFragments{ Volume{:}; Delete; }{}

wide() = Surface In BoundingBox{-a1, -b1, -e, a1, b1, e};
narrow() = Surface In BoundingBox{-a1, -b1, end - e, a1, b1, end + e};
walls() = Abs(CombinedBoundary{ Volume{:}; });
walls() -= {wide(), narrow()};
Physical Volume("air", 1) = Volume{:};
Physical Surface("wr90", 2) = wide();
Physical Surface("wr75", 3) = narrow();
Physical Surface("walls", 4) = walls();
Mesh.MeshSizeMin = 3.4;
Mesh.MeshSizeMax = 3.4;
Mesh.OptimizeThreshold = 0.5;
Mesh.MshFileVersion = 2.2;
