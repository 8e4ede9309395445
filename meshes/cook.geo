// Cook's membrane, in cm. `MFAC` and `Element` of the parameter file choose the cells.
Point(1) = {3.25, 3.5, 0};
Point(2) = {8.05, 7.9, 0};
Point(3) = {8.05, 9.5, 0};
Point(4) = {3.25, 7.9, 0};

Line(1) = {1, 2};
Line(2) = {2, 3};
Line(3) = {3, 4};
Line(4) = {4, 1};
Curve Loop(1) = {1:4};
Plane Surface(1) = {1};

Physical Curve("clamp") = {4};
Physical Curve("load") = {2};
Physical Surface("plate") = {1};
