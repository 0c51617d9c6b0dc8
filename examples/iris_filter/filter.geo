// Three cavities in a WR-90 guide along z, between four inductive irises of thickness 2. Lengths in mm.
// The field does not vary across the height, so one layer of elements is enough.
a = 22.86; b = 10.16; lead = 20; thickness = 2;
windows[] = {9.23, 5.29, 5.29, 9.23};
sections[] = {17.84, 18.99, 17.84, lead};
DefineConstant[fine = 2.4, coarse = 8];

// The corners of the wall at positive x, and their mirror images.
z = lead; xs[] = {a/2}; zs[] = {0}; sizes[] = {coarse};
For i In {0:3}
  xs[] += {a/2, windows[i]/2, windows[i]/2, a/2};
  zs[] += {z, z, z + thickness, z + thickness};
  sizes[] += {coarse, fine, fine, coarse};
  z += thickness + sections[i];
EndFor
xs[] += a/2; zs[] += z; sizes[] += coarse; count = #xs[];
For i In {0:count - 1}
  Point(1 + i) = {xs[i], 0, zs[i], sizes[i]};
  Point(2*count - i) = {-xs[i], 0, zs[i], sizes[i]};
EndFor
For i In {1:2*count}
  Line(i) = {i, i % (2*count) + 1};
EndFor
Curve Loop(1) = {1:2*count};
Plane Surface(1) = {1};
Extrude{0, b, 0}{ Surface{1}; Layers{1}; }

e = 1e-3;
Physical Volume("air") = {1};
Physical Surface("in") = Surface In BoundingBox{-a, -e, -e, a, b + e, e};
Physical Surface("out") = Surface In BoundingBox{-a, -e, z - e, a, b + e, z + e};
