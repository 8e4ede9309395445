#include <isochor/geometry/surface/outline.h>

#include <numeric>
#include <unordered_map>

namespace isochor {
namespace {

/// Merges the corners of facets that share a cube into the one that is furthest from a centre.
class Clusters {
public:
  Clusters(const Lattice &lattice, const Bounds &region, const Point &center)
      : lattice_(lattice), region_(region), center_(center)
  {
  }

  /// Every long edge is halved whichever facet asks, so neighbours still match.
  void add(const FlatFacet &facet)
  {
    if (!region_.meets(facet.bounds()))
      return;
    const int dim = lattice_.dim;
    if (const auto halves = facet.halves(lattice_.spacing, dim)) {
      for (const FlatFacet &half : *halves)
        add(half);
      return;
    }
    const auto &corners = facet.corners;
    const std::array<int, 3> cell{number(corners[0]), number(corners[1]), number(corners[2])};
    if (cell[0] != cell[1] && (dim == 2 || (cell[2] != cell[0] && cell[2] != cell[1])))
      cells.push_back(cell);
  }

  std::vector<Point> points;
  std::vector<std::array<int, 3>> cells;

private:
  int number(const Point &point)
  {
    const auto [entry, is_new] =
        numbers_.try_emplace(lattice_.cube_at(point), static_cast<int>(points.size()));
    if (is_new)
      points.push_back(point);
    Point &chosen = points[entry->second];
    if (std::pair(distance(point, center_), point) > std::pair(distance(chosen, center_), chosen))
      chosen = point;
    return entry->second;
  }

  Lattice lattice_;
  Bounds region_;
  Point center_;
  std::unordered_map<Lattice::Place, int, Lattice::Hash> numbers_;
};

} // namespace

Outline::Outline(const FacetTree &surface, const Lattice &lattice, const Bounds &region)
{
  Clusters clusters(lattice, region, surface.bounds().center());
  for (const FlatFacet &facet : surface.facets())
    clusters.add(facet);

  std::vector<int> order(clusters.points.size());
  std::iota(order.begin(), order.end(), 0);
  std::sort(order.begin(), order.end(),
            [&](int a, int b) { return clusters.points[a] < clusters.points[b]; });
  std::vector<int> numbers(order.size());
  for (const int old : order) {
    numbers[old] = static_cast<int>(points.size());
    points.push_back(clusters.points[old]);
  }

  cells = std::move(clusters.cells);
  for (std::array<int, 3> &cell : cells) {
    for (int &corner : cell)
      corner = numbers[corner];
    if (lattice.dim == 3)
      std::rotate(cell.begin(), std::min_element(cell.begin(), cell.end()), cell.end());
  }
  std::sort(cells.begin(), cells.end());
  cells.erase(std::unique(cells.begin(), cells.end()), cells.end());
}

} // namespace isochor
