#pragma once

#include <isochor/rigid/rigid_region.h>
#include <isochor/simulation/immersed_body.h>

namespace isochor {

/// Collective. The domain with its Domain::work, from where the fixed solids and the structures lie
/// at t = 0. A refined grid gets none, since its boxes follow the work already.
template <int dim>
Domain<dim> with_work(Domain<dim> domain, const RigidRegion<dim> &rigid,
                      const std::deque<ImmersedBody<dim>> &bodies, MPI_Comm comm);

} // namespace isochor
