#pragma once

#include <isochor/geometry/mesh.h>
#include <isochor/geometry/surface/facet_tree.h>

namespace isochor {

/// Closes each open rim of a mesh of flat_faces() with a cap, and returns the facets of each. In 2D
/// it joins the loose ends in pairs, the nearest first. A rim that crosses itself stays open.
std::vector<std::vector<FlatFacet>> cap_rims(Mesh &mesh);

} // namespace isochor
