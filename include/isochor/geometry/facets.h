#pragma once

#include <isochor/geometry/mesh.h>
#include <isochor/geometry/sources/stl_file.h>

namespace isochor {

/// A surface of P1 triangles, with a set for each solid. Vertices that differ only in their last
/// digits become one. Facets that repeat or have no area go, and leave no hole.
Mesh weld_facets(const std::vector<StlSolid> &solids);

/// Divides the P1 triangles that have longer edges than this, and no others. The surface keeps its
/// shape. A long sliver, as CAD programs make, gains nodes only along its sides.
void subdivide_facets(Mesh &mesh, double longest_edge);

} // namespace isochor
