#pragma once

#include <isochor/geometry/mesh.h>

#include <optional>

namespace isochor {

/// Makes filled cells right-handed. Turns the cells of a curve or surface to agree with their
/// neighbours, and a closed one to have outward normals. Returns the centre of a cell that is
/// inverted or flat whichever way it is turned, if there is one.
std::optional<Point> orient_cells(Mesh &mesh);

/// Whether the first block of an oriented mesh is a closed curve in 2D or a closed surface in 3D.
bool encloses_volume(const Mesh &mesh);

} // namespace isochor
