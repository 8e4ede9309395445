#pragma once

#include <isochor/geometry/mesh.h>
#include <isochor/geometry/surface/facet_tree.h>

namespace isochor {

/// A place where a curve or surface is open: an end, or the two ends of an edge of one cell alone.
/// It is empty if there is none.
std::vector<Point> find_opening(const Mesh &mesh);

/// The boundary of the solid that an oriented mesh fills or encloses. Parts that overlap or touch
/// are their union, with no walls inside it. A closed surface that is wholly within another is that
/// of a cavity in it.
FacetTree surface_of(const Mesh &mesh);

} // namespace isochor
