#pragma once

#include <isochor/geometry/mesh.h>

#include <optional>

/// Places where cells touch and are not joined.
namespace isochor {

/// The centre of a face at which two parts that share no node lie against each other.
std::optional<Point> find_seam(const Mesh &mesh);

/// A vertex in the middle of a larger cell's edge, as adaptive refinement leaves it.
std::optional<Point> find_hanging_node(const Mesh &mesh);

/// A node of the second block that no chain of its cells joins to the first.
std::optional<Point> find_loose_cord(const Mesh &mesh);

} // namespace isochor
