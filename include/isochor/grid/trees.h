#pragma once

#include <isochor/grid/domain.h>

namespace isochor {

/// How many trees the forest has along each direction.
template <int dim>
Index<dim> count_trees(const Domain<dim> &domain, int n_ranks);

} // namespace isochor
