#pragma once

#include <isochor/geometry/sources/mesh_file.h>

#include <vector>

namespace isochor {

/// Adds the cells that a polygon stands for, which all get its record. svFSI saves any face as a
/// polygon, so it may be a line or a cell of order 2. Otherwise it is a convex quadrilateral, or is
/// cut into triangles.
void add_polygon(std::vector<int> nodes, int record, MeshFile &file);

/// Cuts a polygon into triangles. Throws a MeshFileError if it crosses itself.
std::vector<std::array<int, 3>> triangulate(std::vector<int> nodes,
                                            const std::vector<Point> &points);

} // namespace isochor
