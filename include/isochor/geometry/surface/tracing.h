#pragma once

#include <isochor/geometry/surface/facet_tree.h>
#include <isochor/geometry/surface/lattice.h>

#include <functional>

namespace isochor {

using Condition = std::function<bool(const Point &)>;

/// Points on the boundary of the set where a condition holds, from samples about `spacing` apart.
/// The samples are scattered, so they also meet a sheet that is thinner than that.
std::vector<Point> find_boundary_points(const Condition &condition, const Bounds &region,
                                        double spacing, int dim);

struct TracedSurface {
  std::vector<FlatFacet> facets;
  std::optional<Point> missed; ///< a seed on a part that slips between the lattice's points
};

/// Rough corners cost far less, and give the same number of facets.
enum class Corners { exact, rough };

/// Follows that boundary from its seeds through the simplices of a lattice, to the edge of the
/// region. The work grows with the surface, and exact corners lie on it.
TracedSurface trace_surface(const Condition &condition, const std::vector<Point> &seeds,
                            const Bounds &region, const Lattice &lattice, Corners corners);

} // namespace isochor
