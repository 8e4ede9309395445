#pragma once

#include <isochor/grid/domain.h>

namespace isochor {

/// Into how many trees to cut a box along each direction, so that the ranks get even shares of it
/// with few ghosts.
template <int dim>
Index<dim> count_trees(const Index<dim> &n_cells, int n_ranks);

} // namespace isochor
