#pragma once

#include <isochor/simulation/simulation.h>

namespace isochor {

/// Collective. A sentence on a structure or a moving rigid body that has reached an open end of a
/// vessel, where the flow is prescribed; or nothing.
template <int dim>
std::string describe_body_in_open_end(const Simulation<dim> &simulation);

} // namespace isochor
