#pragma once

#include <isochor/base/vec.h>

#include <vector>

namespace isochor {

class Partition;
struct FlatFacet;

/// Seen along a direction, this many more layers of a surface lie to the left of the edge than to
/// its right. In 2D it stands on a point of the plane, from z = -1 to 1.
struct ContourEdge {
  Vec<3> from;
  Vec<3> to;
  int n_layers;
};

/// Finds the folds and rims of a structure's surface, which bound its shadow. The surface is cut
/// into flat facets, four along each edge of a second-order cell.
template <int dim>
class Contour {
public:
  /// Collective. The cells fill space, or have one dimension less.
  explicit Contour(const Partition &partition);

  /// The closed loops around this rank's facets. Takes the partition's nodes, ghosts included.
  std::vector<ContourEdge> compute(const Vec<dim> *position, const Vec<3> &direction) const;

  /// This rank's facets, with outward normals if there is an inside.
  std::vector<FlatFacet> facets(const Vec<dim> *position) const;

private:
  struct Facet {
    std::array<int, dim> points;
    std::array<int, dim> edges; ///< from each point to the next; in 2D, the points themselves
  };

  void number_edges();
  std::vector<Vec<3>> locate_points(const Vec<dim> *position) const;

  std::vector<std::vector<std::pair<int, double>>> points_; ///< as nodes and their weights
  std::vector<Facet> facets_;
  std::vector<std::array<int, 2>> edges_; ///< from the lower point to the higher
};

} // namespace isochor
