#pragma once

#include <isochor/output/log.h>
#include <isochor/simulation/simulation.h>

namespace isochor {

/// Collective. Warns if the set-up makes it plain that nothing will move, or that a vessel cannot
/// inflate. It keeps silent when in doubt.
template <int dim>
void warn_of_standstill(const Section &root, const Schema &schema,
                        const Simulation<dim> &simulation, Log &log);

} // namespace isochor
