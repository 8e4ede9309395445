#pragma once

#include <isochor/base/points.h>
#include <isochor/grid/grid.h>

#include <functional>

namespace isochor {

/// A flat end of a vessel that is open. The vessel's wall goes on for a few cells behind it, as a
/// straight stub, and the opening prescribes every face of the cells in that stub.
struct VesselEnd {
  Point center;  ///< of its part in the box
  Point normal;  ///< out of the fluid
  double area;   ///< of that part
  double length; ///< of the stub

  /// Where the box leaves no room for a stub, the prescribed cells start so far before the end.
  double inset;

  /// Round the stub and the first cells of the fluid. They are all of the finest level.
  Bounds bounds;

  /// For the centre of a cell.
  std::function<bool(const Point &)> is_prescribed;

  /// Whether a point is within the vessel's wall or the stub's.
  std::function<bool(const Point &)> is_within_wall;

  /// Whether the foot of a point on the end's plane belongs to the end.
  std::function<bool(const Point &)> covers;

  double height(const Point &point) const { return dot(point - center, normal); }
  Point foot(const Point &point) const { return point - height(point) * normal; }

  template <int dim>
  Box<dim> cells(const Domain<dim> &domain) const
  {
    Box<dim> box;
    for (int d = 0; d < dim; ++d) {
      const double h = domain.finest_spacing();
      box.lo[d] = static_cast<int>(std::floor((bounds.lower[d] - domain.lower[d]) / h));
      box.hi[d] = static_cast<int>(std::ceil((bounds.upper[d] - domain.lower[d]) / h));
    }
    return box;
  }

  /// Whether a cell of the finest level is prescribed. It may lie beyond a side.
  template <int dim>
  bool prescribes(const Domain<dim> &domain, Index<dim> cell) const
  {
    const int finest = domain.n_levels - 1;
    for (int d = 0; d < dim; ++d) {
      const int n = domain.cells(finest).hi[d];
      if (domain.periodic[d])
        cell[d] -= n * floor_div(cell[d], n);
      else if (cell[d] < 0 || cell[d] >= n)
        return false;
    }
    return is_prescribed(to_point(domain.position(finest, cell, cell_centers)));
  }

  /// Calls work(leaf, component, face, outward) for this rank's own faces of the prescribed cells.
  /// Where only one of a face's cells is prescribed, `outward` is the sign of the direction towards
  /// it, and else 0.
  template <int dim, class Work>
  void for_each_face(const Grid<dim> &grid, Work work) const
  {
    const Domain<dim> &domain = grid.domain();
    for (const Patch<dim> *patch : grid.leaves())
      for (int c = 0; c < dim && patch->level == grid.n_levels() - 1; ++c)
        for_each_index(patch->owned(c).intersection(cells(domain)), [&](const Index<dim> &face) {
          Index<dim> below = face;
          --below[c];
          const bool has_upper = prescribes(domain, face);
          if (const bool has_lower = prescribes(domain, below); has_upper || has_lower)
            work(*patch, c, face, int{has_upper} - int{has_lower});
        });
  }
};

} // namespace isochor
