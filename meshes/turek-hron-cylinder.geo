// The filled cylinder of Turek and Hron's benchmark, in m.
DefineConstant[x0 = 0.2, y0 = 0.2, radius = 0.05];

Point(1) = {x0, y0, 0};
For i In {0:3}
  Point(2 + i) = {x0 + radius * Cos(i * Pi / 2), y0 + radius * Sin(i * Pi / 2), 0};
EndFor
For i In {0:3}
  Circle(1 + i) = {2 + i, 1, 2 + (i + 1) % 4};
EndFor
Curve Loop(1) = {1:4};
Plane Surface(1) = {1};

Physical Curve("rim") = {1:4};
Physical Surface("cylinder") = {1};
