#pragma once

#include <isochor/grid/box.h>

#include <mpi.h>

#include <functional>
#include <vector>

namespace isochor {

/// Builds a p4est brick, and divides its trees among the ranks by their cost, along the
/// space-filling curve. Collective. Returns the owner of each tree, x fastest.
template <int dim>
std::vector<int> partition_brick(const Index<dim> &n_trees,
                                 const std::function<int(const Index<dim> &)> &cost, MPI_Comm comm);

} // namespace isochor
