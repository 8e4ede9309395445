#pragma once

#include <isochor/base/visual_mesh.h>
#include <isochor/fluid/fluid.h>
#include <isochor/motion/own/ties.h>

namespace isochor {

/// Collective. By part of a solid, the fluid's mean pressure over its surface, from a few hundred
/// of its ties at these places. The ties bear only the pressure's departure from that.
template <int dim>
std::vector<double> ambient_pressures(const Ties<dim> &ties, const NodalVectors<dim> &places,
                                      const Fluid<dim> &fluid);

/// Collective. Adds the fluid's `pressure` and `wall_shear_stress` to the points of a solid's
/// picture. They are extrapolated from the flow outside, and are zero off the surface and where a
/// wall covers it. A sheet also gets those of its back.
template <int dim>
void draw_surface_flow(const Ties<dim> &ties, const NodalVectors<dim> &position,
                       const NodalVectors<dim> &velocity, DistributedMesh<dim> &mesh,
                       Fluid<dim> &fluid, VisualMesh &picture);

} // namespace isochor
