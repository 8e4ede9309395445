#pragma once

#include <isochor/geometry/surface/facet_tree.h>
#include <isochor/geometry/surface/lattice.h>

namespace isochor {

/// A surface with about one point in each cube of a lattice that it passes, however fine or coarse
/// its facets are. The points lie on the surface, and its outer corners are among them.
struct Outline {
  Outline() = default;

  /// Leaves out what lies beyond the region.
  Outline(const FacetTree &surface, const Lattice &lattice, const Bounds &region);

  std::vector<Point> points;             ///< in the order of x
  std::vector<std::array<int, 3>> cells; ///< as the corners of a FlatFacet
};

} // namespace isochor
