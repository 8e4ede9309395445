#pragma once

#include <isochor/simulation/simulation.h>

#include <vector>

namespace isochor {

template <int dim>
struct BodySlip {
  ImmersedBody<dim> *body;
  double cells;
  bool is_obstacle; ///< Automatic tethers alone hold it, so no solid levers its slip up.
};

/// Collective. For each tethered body, the part of its slip that moves the fluid.
///
/// Nodes that are closer than the grid can tell apart pull against each other, most of all at the
/// rim of a tethered region. They may stray a hundred times further than the region does, and no
/// stiffness cures that. So a slip above `harmless` counts only up to a multiple of the largest
/// mean slip under a kernel, less what the pressure absorbs.
template <int dim>
std::vector<BodySlip<dim>> resolved_slip(Simulation<dim> &simulation, WhichTethers which,
                                         double harmless);

} // namespace isochor
