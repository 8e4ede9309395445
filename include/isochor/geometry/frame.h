#pragma once

#include <isochor/base/points.h>
#include <isochor/geometry/shape_table.h>

#include <cmath>

namespace isochor {

/// The map from the unit cell to a cell, at one point.
struct Frame {
  /// At point q of the table, for a cell whose node numbers index `nodes`.
  template <std::size_t n>
  Frame(const ShapeTable &table, int q, const int *cell, const std::array<double, n> *nodes)
      : cell_dim(table.dimension)
  {
    // Differences keep the digits of a small cell that is far from the origin.
    const std::array<double, n> &first = nodes[cell[0]];
    for (int a = 1; a < table.n_nodes; ++a)
      for (std::size_t d = 0; d < n; ++d) {
        const double offset = nodes[cell[a]][d] - first[d];
        position[d] += table.value(q, a) * offset;
        for (std::size_t k = 0; k < n; ++k)
          tangents[k][d] += table.gradient(q, a)[k] * offset;
      }
    for (std::size_t d = 0; d < n; ++d)
      position[d] += first[d];
  }

  /// Of a line in the plane (to its right) or of a surface, with the length of measure().
  Point normal() const { return cross(tangents[0], cell_dim == 1 ? Point{0, 0, 1} : tangents[1]); }

  /// Length, area or volume over that of the unit cell; signed if the cell fills `dim` dimensions.
  double measure(int dim) const
  {
    switch (cell_dim) {
    case 0:
      return 1;
    case 1:
      return norm(tangents[0]);
    case 2:
      return dim == 2 ? normal()[2] : norm(normal());
    default:
      return dot(normal(), tangents[2]);
    }
  }

  /// The gradients of the unit coordinates along the cell.
  std::array<Point, 3> dual_basis() const
  {
    std::array<Point, 3> duals{tangents[0]};
    if (cell_dim > 1) {
      const Point third = cell_dim == 2 ? normal() : tangents[2];
      duals = {cross(tangents[1], third), cross(third, tangents[0]), normal()};
    }
    const double determinant = dot(duals[0], tangents[0]);
    for (Point &dual : duals)
      for (double &component : dual)
        component /= determinant;
    return duals;
  }

  int cell_dim;
  Point position{};
  std::array<Point, 3> tangents{};
};

} // namespace isochor
