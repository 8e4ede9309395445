#pragma once

#include <isochor/fluid/fluid.h>
#include <isochor/rigid/rigid_system.h>

namespace isochor {

/// Collective. Throws an InputError for a fixed body that misses the box, for bodies that fill it
/// or cover an opening, and for a given flow, up to the time `end`, into or out of a sealed space.
template <int dim>
void check_placement(const RigidSystem<dim> &rigid, const Fluid<dim> &fluid, double end);

} // namespace isochor
