#pragma once

#include <isochor/fluid/fluid.h>
#include <isochor/rigid/rigid_system.h>
#include <isochor/rigid/trajectories.h>

namespace isochor {

/// Collective. Throws an InputError for a fixed body that misses the box, for bodies that fill it
/// or cover an opening, and for a given flow or a driven body that changes the volume of a sealed
/// space. Defers a warning for a vessel that the box cuts.
template <int dim>
void check_placement(const RigidSystem<dim> &rigid, const Fluid<dim> &fluid,
                     const Horizon &horizon);

} // namespace isochor
