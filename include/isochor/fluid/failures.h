#pragma once

#include <isochor/base/error.h>
#include <isochor/base/mpi.h>
#include <isochor/grid/stencil.h>

#include <cmath>

namespace isochor {

class NoConvergence : public SimulationError {
public:
  using SimulationError::SimulationError;
};

/// Collective. The largest magnitude on any rank; infinite if any value is not finite.
inline double largest_magnitude(const Totals &totals, MPI_Comm comm)
{
  return mpi::max(std::isfinite(totals.sum) ? totals.max : HUGE_VAL, comm);
}

/// Collective. A deferred error comes first, since it is the likely cause.
[[noreturn]] inline void fail_on_infinite_velocity(MPI_Comm comm)
{
  raise_deferred_error(comm);
  throw SimulationError("The velocity is no longer finite.");
}

} // namespace isochor
