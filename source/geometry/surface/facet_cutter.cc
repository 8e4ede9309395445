#include <isochor/geometry/surface/facet_cutter.h>

namespace isochor {

FacetCutter::FacetCutter(const FlatFacet &facet, double reach, int dim)
    : facet_(facet), reach_(reach), dim_(dim)
{
  const Plane own = plane_of(facet);
  prism_[0] = own.raised(reach);
  prism_[1] = own.flipped().raised(reach);
  for (int k = 0; k < dim; ++k)
    prism_[2 + k] = edge_plane(facet, k).raised(reach);
}

FacetCutter::Plane FacetCutter::plane_of(const FlatFacet &facet) const
{
  const Point area = facet.normal(dim_);
  const Point normal = 1 / norm(area) * area;
  return {normal, dot(normal, facet.corners[0])};
}

/// At right angles to the facet, and facing away from it.
FacetCutter::Plane FacetCutter::edge_plane(const FlatFacet &facet, int edge) const
{
  const Point along = facet.corners[(edge + 1) % dim_] - facet.corners[edge];
  const Point away = dim_ == 2 ? -1 * along : cross(along, facet.normal(dim_));
  const Point normal = 1 / norm(away) * away;
  return {normal, dot(normal, facet.corners[edge])};
}

/// Sutherland and Hodgman's clipping.
FacetCutter::Polygon FacetCutter::part_below(const Polygon &polygon, const Plane &plane)
{
  Polygon part;
  const std::size_t n = polygon.size();
  for (std::size_t k = 0; k < n; ++k) {
    const Point &next = polygon[(k + 1) % n];
    const double from = plane.height(polygon[k]);
    const double to = plane.height(next);
    if (from <= 0)
      part.push_back(polygon[k]);
    const bool is_way_back = n == 2 && k == 1;
    if (std::min(from, to) < 0 && std::max(from, to) > 0 && !is_way_back)
      part.push_back(polygon[k] + from / (from - to) * (next - polygon[k]));
  }
  return part;
}

void FacetCutter::offer(const FlatFacet &other)
{
  for (int p = 0; p < 2 + dim_; ++p)
    if (std::all_of(other.corners.begin(), other.corners.end(),
                    [&](const Point &corner) { return prism_[p].height(corner) > 0; }))
      return;
  Polygon over(other.corners.begin(), other.corners.begin() + dim_);
  for (int k = 0; k < dim_; ++k)
    over = part_below(over, prism_[2 + k]);
  const Polygon near = part_below(part_below(over, prism_[0]), prism_[1]);
  if (near.empty() || norm(other.normal(dim_)) == 0)
    return;
  cuts_.push_back({plane_of(other), near});
  const bool lies_on_it = near == over;
  for (int k = 0; k < dim_ && lies_on_it; ++k)
    cuts_.push_back({edge_plane(other, k), near});
}

void FacetCutter::divide(const Polygon &polygon, std::vector<Cut> cuts,
                         std::vector<FlatFacet> &pieces) const
{
  const auto rises_above = [&](const Plane &plane) {
    return std::any_of(polygon.begin(), polygon.end(),
                       [&](const Point &point) { return plane.height(point) > reach_ / 4; });
  };
  const auto misses = [&](const Cut &cut) {
    return cut.extent.empty() || !rises_above(cut.plane) || !rises_above(cut.plane.flipped());
  };
  cuts.erase(std::remove_if(cuts.begin(), cuts.end(), misses), cuts.end());
  if (cuts.empty()) {
    for (std::size_t k = 1; k + dim_ - 2 < polygon.size(); ++k)
      pieces.push_back({{polygon[0], polygon[k], polygon[k + dim_ - 2]}});
    return;
  }
  // Neighbours in the list are near each other, so the middle one about halves the others.
  const Plane middle = cuts[cuts.size() / 2].plane;
  for (const Plane &side : {middle, middle.flipped()}) {
    std::vector<Cut> there = cuts;
    for (Cut &cut : there)
      cut.extent = part_below(cut.extent, side.raised(reach_));
    divide(part_below(polygon, side), std::move(there), pieces);
  }
}

std::vector<FlatFacet> FacetCutter::pieces() const
{
  std::vector<FlatFacet> pieces;
  divide(Polygon(facet_.corners.begin(), facet_.corners.begin() + dim_), cuts_, pieces);
  return pieces;
}

} // namespace isochor
