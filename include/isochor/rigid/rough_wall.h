#pragma once

#include <isochor/rigid/shape.h>

namespace isochor {

/// Collective. A few facets near a rigid body's wall at t = 0, at a cost that does not depend on
/// the grid. There are none for a shape that RigidShape would refuse.
std::vector<FlatFacet> find_rough_wall(const Section &body, const Bounds &box, int dim,
                                       MPI_Comm comm);

} // namespace isochor
