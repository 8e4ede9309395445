#pragma once

#include <isochor/rigid/rigid_body.h>

namespace isochor {

/// Those points of a fixed body's outline where the coarsest cells would let fluid through the
/// solid, or misjudge the flow in a gap.
std::vector<Point> find_narrow_places(const RigidBody &body);

} // namespace isochor
