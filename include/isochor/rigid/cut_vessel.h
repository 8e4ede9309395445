#pragma once

#include <isochor/fluid/boundary/boundaries.h>
#include <isochor/rigid/rigid_body.h>

#include <deque>

namespace isochor {

/// Defers a warning for each side of the box that cuts through a vessel where it has no Boundary,
/// and so closes the vessel with a flat wall that the user has not drawn.
template <int dim>
void warn_of_cut_vessels(const std::deque<RigidBody> &bodies, const FluidBox &fluid_box,
                         const Boundaries<dim> &boundaries);

} // namespace isochor
