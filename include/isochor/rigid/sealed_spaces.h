#pragma once

#include <isochor/fluid/boundary/boundaries.h>
#include <isochor/rigid/trajectories.h>

namespace isochor {

/// Collective. Follows the driven bodies through the run, and throws an InputError if they or a
/// given flow would change the volume of a sealed space that no free body can make up for.
template <int dim>
void check_sealed_spaces(const std::deque<RigidBody> &bodies, const FluidBox &fluid_box,
                         const Boundaries<dim> &boundaries, const Horizon &horizon, MPI_Comm comm);

} // namespace isochor
