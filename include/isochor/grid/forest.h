#pragma once

#include <isochor/grid/box.h>

#include <mpi.h>

#include <functional>
#include <vector>

namespace isochor {

/// A quadrant of the forest. On each level the quadrants form a lattice over the whole brick.
template <int dim>
struct Quadrant {
  int level = 0;
  Index<dim> lattice{};
  int owner = 0;
};

/// Builds a p4est brick, splits its quadrants for as long as `split` asks, balances it 2:1 across
/// faces, edges and corners, and partitions it by `cost`. Collective. Returns the leaves of all
/// ranks along the space-filling curve.
template <int dim>
std::vector<Quadrant<dim>>
grow_forest(const Index<dim> &n_trees, const std::array<bool, std::size_t{dim}> &periodic,
            const std::function<bool(const Quadrant<dim> &)> &split,
            const std::function<int(const Quadrant<dim> &)> &cost, MPI_Comm comm);

} // namespace isochor
