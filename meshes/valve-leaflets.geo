// The three leaflets of a bioprosthetic heart valve, nearly closed: a stand-in, in cm. The flow is
// along y, and the lowest points of the attachment are at y = 0.
DefineConstant[
  radius    = 1.25, // of the cylinder on which the leaflets are attached
  height    = 1.35, // of the commissures, where two leaflets meet that cylinder
  droop     = 0.15, // of the middle of the free edge, below the commissures
  thickness = 0.04,
  gap       = 0.08, // between the free edges of two leaflets
  tip       = 0.05, // how much the free edge is cut short by its rounding at the axis
  layers    = 1,    // of cells through the thickness
  size      = 0.1   // the longest edge of a cell within a face
];

// Let a run from the axis through the middle of a leaflet, and b across. At each height the
// upstream face is a hyperbola, whose asymptotes are parallel to the planes between the leaflets:
//
//   a = apex + sqrt(b^2/3 + m^2),   m^2 = tip^2 + belly (1 - y/height)^4.
//
// It is a shallow cup at the bottom and upright at the top, where the leaflets lean on each other.
apex  = gap/Sqrt(3);
belly = (radius - apex)^2 - tip^2;

// Half a leaflet is a curved triangle between its middle line, its attachment and its free edge.
// It is cut into n strips, and the rib on top of strip i has i edges. Every node lies on a rib, so
// the cells are even and the same in every run, which a checkpoint needs. The ribs are placed so
// that the longest edge is least: about twice the radius over n.
n = Ceil(2.06*radius/size);

Geometry.AutoCoherence = 0;
For leaflet In {1:3}
  angle = 2*Pi*(leaflet - 1)/3;
  strips~{leaflet}[] = {};
  For i In {0:n}
    s = i/n;
    y_middle = (height - droop)*s*(0.4 + 0.6*s);
    y_end    = height*s^2*(1.25 - 0.25*s);

    // The rib ends where the face meets the cylinder. That makes the attachment a scallop.
    m2    = tip^2 + belly*(1 - y_end/height)^4;
    root  = (Sqrt(4*radius^2 + 12*m2 - 3*apex^2) - apex)/4;
    b_end = Sqrt(3*Fabs(root^2 - m2));

    middle[i] = newp + i;
    For j In {-i:i}
      b = b_end*j/Max(i, 1);
      y = y_middle + (y_end - y_middle)*Fabs(j)/Max(i, 1);
      a = apex + Sqrt(b^2/3 + tip^2 + belly*(1 - y/height)^4);
      Point(middle[i] + j) = {a*Cos(angle) - b*Sin(angle), y, a*Sin(angle) + b*Cos(angle)};
    EndFor
  EndFor

  For i In {1:n}
    spine = newc; Line(spine) = {middle[i - 1], middle[i]};
    Transfinite Curve{spine} = 2;
    For half In {0:1}
      side = 1 - 2*half;
      seam = newc; Line(seam)  = {middle[i - 1] + side*(i - 1), middle[i] + side*i};
      rib  = newc; Spline(rib) = {middle[i]:middle[i] + side*i:side};
      Transfinite Curve{seam} = 2;
      Transfinite Curve{rib}  = i + 1;

      // Both halves go round the same way, as seen from downstream.
      If (half == 0)
        edges[] = {-seam, spine, rib};
        If (i > 1)
          edges[] = {-seam, -last_rib[half], spine, rib};
        EndIf
      Else
        edges[] = {seam, -rib, -spine};
        If (i > 1)
          edges[] += last_rib[half];
        EndIf
      EndIf
      last_rib[half] = rib;
      outline = newll; Curve Loop(outline) = {edges[]};
      strip   = news;  Surface(strip) = {outline};
      strips~{leaflet}[] += strip;
    EndFor
  EndFor
EndFor

// The strips grow downstream along their normals. For each, Extrude lists the far face, the volume
// and then the sides, of which the first is on the attachment.
attached[] = {};
For leaflet In {1:3}
  grown[] = Extrude { Surface{strips~{leaflet}[]}; Layers{layers, thickness}; };
  volumes[] = {grown[1], grown[6], grown[{11:#grown[] - 1:6}]};
  attached[] += {grown[2], grown[7], grown[{12:#grown[] - 1:6}]};
  Physical Volume(Sprintf("leaflet%g", leaflet)) = {volumes[]};
EndFor
Physical Surface("attachment") = {attached[]};
Coherence;

Mesh.Algorithm                  = 3; // adds no nodes within a strip
Mesh.LcIntegrationPrecision     = 1e-4;
Mesh.SecondOrderLinear          = 1;
