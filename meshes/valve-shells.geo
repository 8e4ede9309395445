// The middle surfaces of the three leaflets of a bioprosthetic heart valve, nearly closed: a
// stand-in, in cm. The flow is along y, and the lowest points of the attachment are at y = 0.
DefineConstant[
  radius = 1.25, // of the cylinder on which the leaflets end
  height = 1.35, // of the commissures, where two leaflets meet that cylinder
  droop  = 0.15, // of the middle of the free edge, below the commissures
  gap    = 0.06, // between the middle surfaces of two leaflets, at their free edges
  tip    = 0.02, // how much the free edge is cut short by its rounding at the axis
  size   = 0.15  // about the longest edge of a triangle
];

// The surface is that of valve-leaflets.geo: a = apex + sqrt(b^2/3 + tip^2 + belly (1 - y/height)^4),
// with a from the axis through the middle of a leaflet, and b across.
apex  = gap/Sqrt(3);
belly = (radius - apex)^2 - tip^2;

// Rib i runs from one side of the attachment to the other, and has the nodes j = -i to i. Rib n is
// the free edge. Each triangle is a surface of its own, so the mesh is the same in every run.
n = Ceil(2.06*radius/size);
Geometry.AutoCoherence = 0;
attached[] = {};
For leaflet In {1:3}
  angle = 2*Pi*(leaflet - 1)/3;
  first = 1 + (leaflet - 1)*(n + 1)^2;
  For i In {0:n}
    s = i/n;
    y_middle = (height - droop)*s*(0.4 + 0.6*s);
    y_end    = height*s^2*(1.25 - 0.25*s);
    m2       = tip^2 + belly*(1 - y_end/height)^4;
    b_end    = Sqrt(3*Fabs((Sqrt(4*radius^2 + 12*m2 - 3*apex^2) - apex)^2/16 - m2));
    For j In {-i:i}
      b = b_end*j/Max(i, 1);
      y = y_middle + (y_end - y_middle)*Fabs(j)/Max(i, 1);
      a = apex + Sqrt(b^2/3 + tip^2 + belly*(1 - y/height)^4);
      Point(first + i^2 + i + j) = {a*Cos(angle) - b*Sin(angle), y, a*Sin(angle) + b*Cos(angle)};
    EndFor
  EndFor

  // From point p, line 4p runs along its rib, 4p + 2 straight up to the next rib, and 4p + 1 and
  // 4p + 3 up and outwards.
  For i In {0:n}
    For j In {-i:i}
      p  = first + i^2 + i + j;
      up = p + 2*i + 2;
      If (j < i)
        Line(4*p) = {p, p + 1};
      EndIf
      For k In {-1:1}
        If (i < n && k*j >= 0)
          Line(4*p + 2 + k) = {p, up + k};
        EndIf
      EndFor
    EndFor
  EndFor

  triangles[] = {};
  For i In {0:n - 1}
    attached[] += {4*(first + i^2) + 1, 4*(first + i^2 + 2*i) + 3};
    For j In {-i:i}
      p  = first + i^2 + i + j;
      up = p + 2*i + 2;
      loops[] = {};
      If (j <= 0)
        loops[] += {4*p + 2, -4*(up - 1), -(4*p + 1)};
      EndIf
      If (j >= 0)
        loops[] += {4*p + 3, -4*up, -(4*p + 2)};
      EndIf
      If (j < 0)
        loops[] += {4*p, 4*(p + 1) + 1, -(4*p + 2)};
      ElseIf (j < i)
        loops[] += {4*p, 4*(p + 1) + 2, -(4*p + 3)};
      EndIf
      For k In {0:#loops[]/3 - 1}
        Curve Loop(3*p + k) = {loops[{3*k:3*k + 2}]};
        Plane Surface(3*p + k) = {3*p + k};
        triangles[] += 3*p + k;
      EndFor
    EndFor
  EndFor
  Physical Surface(Sprintf("leaflet%g", leaflet)) = {triangles[]};
EndFor
Physical Curve("attachment") = {attached[]};
Transfinite Curve{:} = 2;
Mesh.Algorithm = 3; // adds no nodes within a triangle
