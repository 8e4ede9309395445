#pragma once

#include <isochor/grid/grid.h>

#include <functional>

namespace isochor {

/// This rank's leaves, cut into the parts that lie deep in fixed solids and the rest. The walls
/// stop every face of a dry part, so convection and viscosity pass it by. The cuts follow a lattice
/// of tiles, so that the same faces are dry on any number of ranks.
template <int dim>
struct WetParts {
  /// How far a point is within the solids, if at all. It may err towards zero.
  using Depth = std::function<double(const Vec<3> &)>;

  /// Without solids the leaves stay whole.
  explicit WetParts(const Grid<dim> &grid, const Depth &depth = {});

  std::vector<Patch<dim>> wet;
  std::vector<Patch<dim>> dry;
};

} // namespace isochor
