// The beam of Turek and Hron's benchmark, in m. It starts inside the cylinder, and that part is
// the group "root".
DefineConstant[x0 = 0.2, y0 = 0.2, radius = 0.05, start = 0.23, tip = 0.6, thickness = 0.02];

h = thickness / 2;
rim = x0 + Sqrt(radius^2 - h^2);
Point(1) = {start, y0 - h, 0};
Point(2) = {rim, y0 - h, 0};
Point(3) = {tip, y0 - h, 0};
Point(4) = {tip, y0 + h, 0};
Point(5) = {rim, y0 + h, 0};
Point(6) = {start, y0 + h, 0};
Point(7) = {x0, y0, 0};

For i In {1:6}
  Line(i) = {i, i % 6 + 1};
EndFor
Circle(7) = {2, 7, 5};
Curve Loop(1) = {1, 7, 5, 6};
Curve Loop(2) = {2, 3, 4, -7};
Plane Surface(1) = {1};
Plane Surface(2) = {2};

Physical Surface("root") = {1};
Physical Surface("beam") = {1, 2};
