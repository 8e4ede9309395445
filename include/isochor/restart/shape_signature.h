#pragma once

#include <isochor/rigid/rigid_body.h>

#include <vector>

namespace isochor {

/// Numbers by which a rigid body's shape is recognised, however it is written, traced or driven:
/// the distances of some points from its surface, and the side that is solid. The largest change of
/// such a distance over all points is the Hausdorff distance between two surfaces.
///
/// Take it before the body moves, since a condition is traced only around the box.
std::vector<double> shape_signature(const RigidBody &body);

/// Within a twentieth of a cell, or at corners within what the tracing resolves. Of an unbounded
/// shape only the part around the box counts.
bool has_signature(const RigidBody &body, const std::vector<double> &signature);

} // namespace isochor
