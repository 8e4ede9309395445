#pragma once

#include <isochor/base/visual_mesh.h>
#include <isochor/fluid/fluid.h>
#include <isochor/rigid/rigid_body.h>

namespace isochor {

/// Collective. A body's wall within the box, with its velocity, pressure and shear stress. Rank 0
/// gets all of it.
template <int dim>
VisualMesh picture_of_wall(const RigidBody &body, Fluid<dim> &fluid);

} // namespace isochor
