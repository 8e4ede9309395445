#pragma once

#include <isochor/grid/domain.h>

#include <vector>

namespace isochor {

/// The quadrants of one level of a refined grid: the units that the next level covers or leaves.
/// They form a lattice over the whole domain. Places and cells may lie beyond a periodic side.
template <int dim>
class Quadrants {
public:
  /// For each level. Those of the finest are its parents, in its own cells.
  static std::vector<Quadrants> of_levels(const Domain<dim> &domain);

  int n_columns(int d) const { return static_cast<int>(edges_[d].size()) - 1; }

  Box<dim> cells_of(const Box<dim> &places) const;
  Box<dim> cells_at(const Index<dim> &place) const { return cells_of(Box<dim>::of_point(place)); }

  /// The places that hold some cells, as far as the domain goes.
  Box<dim> around(const Box<dim> &cells) const;

private:
  std::array<std::vector<int>, dim> edges_; ///< the first cell of each column, and the end
  std::array<bool, dim> periodic_{};
};

/// The cells of each level's boxes: the smallest boxes of whole quadrants such that the finest hold
/// the `wanted` cells, and a ring of the level below surrounds each. So no two of a level touch. A
/// box starts within the domain, and may end beyond a periodic side.
template <int dim>
std::vector<std::vector<Box<dim>>> nest_boxes(const Domain<dim> &domain,
                                              const std::vector<Box<dim>> &wanted);

} // namespace isochor
