#pragma once

#include <isochor/geometry/surface/facet_tree.h>

namespace isochor {

/// Cuts a facet along the lines at which others cross or touch it, and along the edges of those
/// that lie on it. Each piece is then wholly on one side of any closed surface that they form.
class FacetCutter {
public:
  /// Another facet touches this one if it is within `reach`. No piece is cut off that is narrower
  /// than a quarter of that.
  FacetCutter(const FlatFacet &facet, double reach, int dim);

  void offer(const FlatFacet &other);

  bool is_touched() const { return !cuts_.empty(); }

  /// They face as the whole does.
  std::vector<FlatFacet> pieces() const;

private:
  /// Convex. In 2D it is a segment.
  using Polygon = std::vector<Point>;

  struct Plane {
    Point normal; ///< of length 1
    double offset;

    double height(const Point &point) const { return dot(normal, point) - offset; }
    Plane flipped() const { return {-1 * normal, -offset}; }
    Plane raised(double distance) const { return {normal, offset + distance}; }
  };

  /// A plane that need cut only where the facet that brought it is.
  struct Cut {
    Plane plane;
    Polygon extent;
  };

  static Polygon part_below(const Polygon &polygon, const Plane &plane);
  Plane plane_of(const FlatFacet &facet) const;
  Plane edge_plane(const FlatFacet &facet, int edge) const;
  void divide(const Polygon &polygon, std::vector<Cut> cuts, std::vector<FlatFacet> &pieces) const;

  FlatFacet facet_;
  double reach_;
  int dim_;
  std::array<Plane, 5> prism_{}; ///< round the facet: its two faces, then one for each edge
  std::vector<Cut> cuts_;
};

} // namespace isochor
