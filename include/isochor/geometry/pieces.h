#pragma once

#include <isochor/geometry/mesh.h>
#include <isochor/geometry/shape_table.h>

namespace isochor {

/// The number of even pieces along each axis of a unit cell, or a place in their lattice.
using Division = std::array<int, 3>;

/// For pieces whose sides are at most `spacing` long, or for a simplex pieces of that size.
Division divide(const CellType &type, const int *cell, const std::vector<Point> &nodes,
                double spacing);

/// The pieces of a unit cell, as the places of their corners. A tetrahedron has only those that are
/// upright.
std::vector<std::vector<Division>> pieces_of(const CellType &type, const Division &n);

/// Appends the middles of one division's pieces to a table.
struct PiecePattern {
  PiecePattern(const CellType &type, const Division &n, ShapeTable &table);

  int first_row;
  std::vector<std::vector<Division>> pieces;
};

/// Numbers the connected parts of some cells from 0, by node. Returns how many there are.
int number_parts(const Cells &cells, std::vector<int> &parts);

/// The faces that bound a filled block of cells, or else those cells themselves.
struct OuterFaces {
  explicit OuterFaces(const Mesh &mesh);

  Cells faces;
  std::vector<FaceUse> uses; ///< Each names the cell that its face belongs to.
};

} // namespace isochor
