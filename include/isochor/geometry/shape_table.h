#pragma once

#include <isochor/geometry/cell_type.h>

#include <vector>

namespace isochor {

enum class Rule {
  stress,   ///< Gauss, exact for the stiffness matrix of an undistorted cell: 2 x 2 on Q1
  reduced,  ///< one order lower, for the volumetric penalty
  accurate, ///< Gauss, exact for the mass matrix
  volume,   ///< the fewest points that give the volume of a filled cell exactly, however curved
  nodal,    ///< at the nodes, with the diagonal of the mass matrix as weights
  center
};

/// The shape functions of a cell type at some points of the unit cell.
struct ShapeTable {
  int dimension = 0;
  int n_nodes = 0;
  std::vector<double> weights;
  std::vector<double> values;
  std::vector<Point> gradients;

  int size() const { return static_cast<int>(weights.size()); }
  double value(int q, int node) const { return values[q * n_nodes + node]; }
  const Point &gradient(int q, int node) const { return gradients[q * n_nodes + node]; }

  /// By point, node and direction. The first node is left out, as the gradients add up to zero.
  std::vector<double> flat_gradients() const;

  void append(const ShapeTable &other);
};

ShapeTable tabulate(CellType type, Rule rule);

/// With weights of 1.
ShapeTable tabulate(CellType type, const std::vector<Point> &unit_points);

} // namespace isochor
