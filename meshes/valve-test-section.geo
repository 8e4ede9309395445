// The rigid test section round valve-leaflets.geo: a stand-in, in cm. It is one thin wall along y.
// The tube narrows to a seat for the valve, and three sinuses swell out above the leaflets'
// attachment. What stays between them are the posts of the stent.
DefineConstant[
  radius = 1.25,  // of the valve; this and the next two are as for the leaflets
  height = 1.35,
  gap    = 0.08,
  bore   = 2.8,
  inlet  = -1.28, // the ends, in y
  outlet = 3.84,
  sinus  = 0.5,   // its depth beyond the valve's radius
  crest  = 2.4,   // the y at which the sinuses end
  wall   = 0.03,  // its thickness
  size   = 0.1    // the longest side of the cells, which are cut along a diagonal
];

// The inner face is a grid of points, joined into patches whose edges are splines of k intervals.
// Rows of patches lie between these heights.
levels[] = {inlet + wall/4, -0.7, 0.05, 0.3*height, 0.6*height, height, crest, outlet - wall/4};
rows    = #levels[] - 1;
columns = 12;
k       = 6;
around  = k*columns; // points in a ring

For v In {0:k*rows}
  row = Min(Floor(v/k), rows - 1);
  y   = levels[row] + (v/k - row)*(levels[row + 1] - levels[row]);

  // Each of these goes from 0 at the seat to 1 in the tube.
  upstream   = Sin(Pi/2*Min(Max((levels[2] - y)/(levels[2] - levels[1]), 0), 1))^2;
  downstream = Sin(Pi/2*Min(Max((y - height)/(crest - height), 0), 1))^2;
  tube = radius + (bore/2 - radius)*(upstream + downstream);

  For u In {0:around - 1}
    angle = -2*Pi*u/around;

    // How far the valve's cylinder lies behind the nearest leaflet, in radii.
    off_middle = Acos(Cos(3*angle))/3;
    leaflet = Sqrt(Sin(off_middle)^2/3 + Max(1 - y/height, 0)^4) + (gap/Sqrt(3) + 0.05)/radius;
    behind  = Max(Cos(off_middle) - leaflet, 0);

    r = tube + sinus*Sin(Pi/2*behind)*(1 - downstream);
    p = 1 + u + around*v;
    Point(p) = {r*Cos(angle), y, r*Sin(angle)};
    px[p] = r*Cos(angle);
    py[p] = y;
    pz[p] = r*Sin(angle);
  EndFor
EndFor

Macro CountCells // along points[]
  length = 0;
  For m In {1:k}
    p = points[m - 1];
    q = points[m];
    length += Sqrt((px[q] - px[p])^2 + (py[q] - py[p])^2 + (pz[q] - pz[p])^2);
  EndFor
  n_cells = Ceil(length/size);
Return

// The edges of the patches. The longest in a column or a row decides how many cells that has.
For i In {0:columns - 1}
  n_across[i] = 1;
EndFor
For j In {0:rows}
  n_along[j] = 1;
  For i In {0:columns - 1}
    corner = 1 + k*(i + around*j);
    points[] = {corner:corner + k - 1, 1 + k*((i + 1)%columns + around*j)};
    across~{i}~{j} = newc;
    Spline(across~{i}~{j}) = {points[]};
    Call CountCells;
    n_across[i] = Max(n_across[i], n_cells);
    If (j < rows)
      points[] = {corner:corner + k*around:around};
      along~{i}~{j} = newc;
      Spline(along~{i}~{j}) = {points[]};
      Call CountCells;
      n_along[j] = Max(n_along[j], n_cells);
    EndIf
  EndFor
EndFor

For j In {0:rows - 1}
  For i In {0:columns - 1}
    next = (i + 1)%columns;
    Transfinite Curve{across~{i}~{j}, across~{i}~{j + 1}} = n_across[i] + 1;
    Transfinite Curve{along~{i}~{j}} = n_along[j] + 1;
    patch = 1 + i + columns*j;
    Curve Loop(patch) = {across~{i}~{j}, along~{next}~{j}, -across~{i}~{j + 1}, -along~{i}~{j}};
    Surface(patch) = {patch};

    // The two halves of a sinus mirror each other, and their cells are cut the short way.
    If ((i%4 < 2) == (levels[j] < height))
      Transfinite Surface{patch} Left;
    Else
      Transfinite Surface{patch} Right;
    EndIf
  EndFor
EndFor

// The face grows outwards along its normals. Merging what is double just once saves time.
Geometry.AutoCoherence = 0;
Extrude { Surface{1:columns*rows}; Layers{1, wall}; }
Coherence;

Mesh.LcIntegrationPrecision = 1e-4;
Mesh.Smoothing              = 0;
