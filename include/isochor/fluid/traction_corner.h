#pragma once

#include <isochor/fluid/fluid_problem.h>

namespace isochor {

/// The longest stable step where two traction sides meet, since each takes the other's velocity
/// from a first pass. Infinite where none do.
template <int dim>
double traction_corner_step(const FluidProblem<dim> &problem, double dx);

} // namespace isochor
