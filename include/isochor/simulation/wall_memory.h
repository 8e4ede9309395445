#pragma once

#include <isochor/grid/domain.h>
#include <isochor/input/section.h>

#include <mpi.h>

namespace isochor {

/// Collective. Throws an InputError if the finest level along the rigid bodies' walls cannot fit in
/// memory. It comes before their shapes are made, whose cost grows with that level's.
template <int dim>
void check_memory_for_walls(const Section &root, const Domain<dim> &domain, MPI_Comm comm);

} // namespace isochor
