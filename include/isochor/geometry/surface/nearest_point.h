#pragma once

#include <isochor/geometry/surface/facet_tree.h>

#include <cfloat>

namespace isochor {

/// The shares of a facet's corners in its point that is nearest to another. The facet may be a
/// segment, whose third corner repeats its second.
inline Point nearest_shares(const FlatFacet &facet, const Point &point)
{
  const auto &[a, b, c] = facet.corners;
  const Point normal = cross(b - a, c - a);
  // With fused multiply-adds, a vector crossed with itself is not quite zero.
  const double square = b == c ? 0 : dot(normal, normal);
  Point shares{-1, -1, -1};
  if (square > 0) {
    shares[1] = dot(cross(point - a, c - a), normal) / square;
    shares[2] = dot(cross(b - a, point - a), normal) / square;
    shares[0] = 1 - shares[1] - shares[2];
  }
  Point nearest = shares;
  double least = HUGE_VAL;
  for (int opposite = square > 0 ? 0 : 2; opposite < 3; ++opposite) {
    if (shares[opposite] >= 0)
      continue;
    const int from = (opposite + 1) % 3;
    const int to = (opposite + 2) % 3;
    const Point edge = facet.corners[to] - facet.corners[from];
    const Point offset = point - facet.corners[from];
    const double along =
        std::clamp(dot(offset, edge) / std::max(dot(edge, edge), DBL_MIN), 0.0, 1.0);
    if (const Point way = offset - along * edge; dot(way, way) < least) {
      least = dot(way, way);
      nearest = {};
      nearest[from] = 1 - along;
      nearest[to] = along;
    }
  }
  return nearest;
}

inline Point point_at(const FlatFacet &facet, const Point &shares)
{
  return shares[0] * facet.corners[0] + shares[1] * facet.corners[1] + shares[2] * facet.corners[2];
}

} // namespace isochor
