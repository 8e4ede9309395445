// The cylinder and the beam of Turek and Hron's benchmark as one body, in m.
DefineConstant[x0 = 0.2, y0 = 0.2, radius = 0.05, tip = 0.6, thickness = 0.02];

h = thickness / 2;
rim = x0 + Sqrt(radius^2 - h^2);
Point(1) = {x0, y0, 0};
Point(2) = {rim, y0 - h, 0};
Point(3) = {tip, y0 - h, 0};
Point(4) = {tip, y0 + h, 0};
Point(5) = {rim, y0 + h, 0};
Point(6) = {x0 - radius, y0, 0};

For i In {1:3}
  Line(i) = {i + 1, i + 2};
EndFor
Circle(4) = {5, 1, 6};
Circle(5) = {6, 1, 2};
Curve Loop(1) = {1:5};
Plane Surface(1) = {1};

Physical Surface("body") = {1};
