#pragma once

#include <isochor/geometry/box_tree.h>
#include <isochor/geometry/surface/facet_tree.h>
#include <isochor/grid/domain.h>

namespace isochor {

/// The shortest of the ways that differ from this one by whole periods of the box.
template <int dim>
Point shortest_way(const Domain<dim> &domain, Point way)
{
  for (int d = 0; d < dim; ++d)
    if (const double period = domain.upper[d] - domain.lower[d]; domain.periodic[d])
      way[d] -= period * std::nearbyint(way[d] / period);
  return way;
}

/// Finds the facets near a point, across periodic sides too.
template <int dim>
class FacetSearch {
public:
  FacetSearch(const std::vector<FlatFacet> &facets, double range, const Domain<dim> &domain);

  /// All that are within the range, and some more. The list lasts until the next call.
  const std::vector<int> &near(const Point &point);

private:
  std::vector<BoxTree::Corners> list_boxes(const std::vector<FlatFacet> &facets, double range);

  Domain<dim> domain_;
  std::vector<int> facet_of_box_;
  BoxTree tree_;
  std::vector<int> found_;
};

/// Two sheets that pass through each other.
struct Crossing {
  std::array<int, 2> facets;
  Point place;
};

/// `sheets` numbers the connected one of each facet. Sheets that only touch do not cross.
template <int dim>
std::optional<Crossing> find_crossing(const std::vector<FlatFacet> &facets,
                                      const std::vector<int> &sheets, double dx,
                                      const Domain<dim> &domain);

} // namespace isochor
