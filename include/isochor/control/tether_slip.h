#pragma once

#include <isochor/simulation/simulation.h>

#include <vector>

namespace isochor {

/// Collective. For each body, the tether slip that matters, in cells: of all tethers, or of those
/// whose stiffness follows an automatic step.
///
/// Nodes that are closer than the grid can tell apart pull against each other, most of all at the
/// rim of a rigid body. They may stray a hundred times further than the body does, and no stiffness
/// cures that. So a slip above `harmless` counts only up to eight times the largest mean slip
/// under a kernel, less what the pressure absorbs. That is the part which moves the fluid.
template <int dim>
std::vector<double> felt_slip(Simulation<dim> &simulation, bool of_all_tethers, double harmless);

} // namespace isochor
