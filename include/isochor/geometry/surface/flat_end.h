#pragma once

#include <isochor/geometry/surface/facet_tree.h>
#include <isochor/geometry/surface/tracing.h>

namespace isochor {

/// Some facets of a closed surface that lie about in one plane, and end a tube.
class FlatEnd {
public:
  /// A piece of the end's edge, which runs as in its facet. In 2D it is a point.
  struct Edge {
    Point from;
    Point to;
    Point outward; ///< within the plane, of length 1
  };

  /// The plane is fitted to the first `n_flat` of these facets. The others are those by which a
  /// tracing has cut off the edge.
  FlatEnd(const FacetTree &surface, std::vector<int> numbers, std::size_t n_flat, int dim);

  /// Of its facets in the surface.
  const std::vector<int> &numbers() const { return numbers_; }

  /// Its facets, moved on to its plane.
  const FacetTree &flat() const { return flat_; }

  const std::vector<Edge> &edges() const { return edges_; }
  const Point &center() const { return center_; }
  const Point &normal() const { return normal_; } ///< out of the shape
  double area() const { return area_; }

  /// The least distance between two parallel lines that enclose it.
  double width() const { return width_; }

  /// How far its corners stray from its plane.
  double unevenness() const { return unevenness_; }

  double height(const Point &point) const { return dot(point - center_, normal_); }

  /// Within the plane, from the foot of a point to the end. It is exact up to `reach`.
  double distance_aside(const Point &point, double reach) const
  {
    return flat_.distance(point - height(point) * normal_, reach);
  }

  bool was_rim = false; ///< whether it caps a rim that was open

private:
  void find_width(int dim);
  void find_edges(const FacetTree &surface, int dim);

  std::vector<int> numbers_;
  FacetTree flat_;
  std::vector<Edge> edges_;
  Point center_{};
  Point normal_{};
  double area_ = 0;
  double width_ = HUGE_VAL;
  double unevenness_ = 0;
};

/// How to search a surface for its ends.
struct EndSearch {
  int dim;
  Condition holds; ///< within the surface
  bool is_traced;
  double least_width;
  Bounds region; ///< beyond it the surface need not be known

  /// Each of these lies on the surface, and is an end whatever its shape.
  std::vector<std::vector<FlatFacet>> caps;
};

/// Those caps, and then the flat patches from whose edge the surface falls away all round, and
/// behind which the shape is deep.
std::vector<FlatEnd> find_flat_ends(const FacetTree &surface, const EndSearch &search);

} // namespace isochor
