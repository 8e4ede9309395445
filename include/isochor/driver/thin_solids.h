#pragma once

#include <isochor/output/log.h>
#include <isochor/simulation/simulation.h>

namespace isochor {

/// Collective. Warns of each elastic solid with a strip, plate or rod that is too thin to bend as
/// it should with its kernel and element.
template <int dim>
void warn_of_thin_solids(Simulation<dim> &simulation, Log &log);

} // namespace isochor
