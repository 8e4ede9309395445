#pragma once

#include <isochor/base/statistics_row.h>
#include <isochor/simulation/simulation.h>

namespace isochor {

/// Collective. The motion of each rigid body, and the fluid's force on its wetted wall.
template <int dim>
void add_rigid_statistics(Simulation<dim> &simulation, StatisticsRow &row);

} // namespace isochor
