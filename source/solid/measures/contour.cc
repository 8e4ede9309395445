#include <isochor/base/mpi.h>
#include <isochor/geometry/shape_table.h>
#include <isochor/geometry/surface/facet_tree.h>
#include <isochor/solid/measures/contour.h>
#include <isochor/solid/mesh/partition.h>

#include <algorithm>
#include <map>

namespace isochor {
namespace {

/// Collective. This rank's faces of the whole boundary, without those between two ranks.
Cells outer_faces(const Partition &partition)
{
  const Cells faces = boundary_faces(partition.cells());
  Cells in_mesh = faces;
  for (int &node : in_mesh.nodes)
    node = partition.nodes()[node];
  std::vector<VertexKey> keys(faces.size());
  for (int f = 0; f < faces.size(); ++f)
    keys[f] = in_mesh.key(f);
  std::vector<VertexKey> all = mpi::all_gather(keys, partition.comm());
  std::sort(all.begin(), all.end());
  std::vector<int> outer;
  for (int f = 0; f < faces.size(); ++f)
    if (const auto [first, last] = std::equal_range(all.begin(), all.end(), keys[f]);
        last - first == 1)
      outer.push_back(f);
  return faces.subset(outer);
}

/// The corners of the facets of a unit line, triangle or square, one facet after the other.
std::vector<Point> unit_facets(CellType type)
{
  const int n = type.order == 1 ? 1 : 4;
  std::vector<Point> corners;
  const auto add = [&](std::initializer_list<std::array<int, 2>> facet) {
    for (const auto &[i, j] : facet)
      corners.push_back({1.0 * i / n, 1.0 * j / n, 0});
  };
  for (int i = 0; i < n; ++i) {
    if (type.dimension() == 1)
      add({{i, 0}, {i + 1, 0}});
    for (int j = 0; j < n && type.dimension() == 2; ++j) {
      if (!type.is_simplex() || i + j < n)
        add({{i, j}, {i + 1, j}, {i, j + 1}});
      if (!type.is_simplex() || i + j < n - 1)
        add({{i + 1, j}, {i + 1, j + 1}, {i, j + 1}});
    }
  }
  return corners;
}

} // namespace

template <int dim>
Contour<dim>::Contour(const Partition &partition)
{
  const Cells surface =
      partition.cells().type().dimension() == dim ? outer_faces(partition) : partition.cells();
  const ShapeTable table = tabulate(surface.type(), unit_facets(surface.type()));
  std::map<std::vector<std::pair<int, double>>, int> numbers;
  std::vector<std::pair<int, double>> point;
  for (int c = 0; c < surface.size(); ++c)
    for (int q = 0; q < table.size(); ++q) {
      // The weights are multiples of 1/64, so neighbours agree on a point exactly.
      point.clear();
      for (int a = 0; a < table.n_nodes; ++a)
        if (const double weight = std::round(64 * table.value(q, a)) / 64; weight != 0)
          point.emplace_back(surface[c][a], weight);
      std::sort(point.begin(), point.end());
      const auto [entry, is_new] = numbers.try_emplace(point, static_cast<int>(points_.size()));
      if (is_new)
        points_.push_back(point);
      if (q % dim == 0)
        facets_.emplace_back();
      facets_.back().points[q % dim] = entry->second;
    }
  number_edges();
}

template <int dim>
void Contour<dim>::number_edges()
{
  std::map<std::array<int, 2>, int> numbers;
  for (Facet &facet : facets_)
    for (int k = 0; k < dim; ++k) {
      const auto [low, high] =
          std::minmax(facet.points[k], facet.points[dim == 2 ? k : (k + 1) % 3]);
      const auto [entry, is_new] =
          numbers.try_emplace({low, high}, static_cast<int>(edges_.size()));
      if (is_new)
        edges_.push_back({low, high});
      facet.edges[k] = entry->second;
    }
}

template <int dim>
std::vector<Point> Contour<dim>::locate_points(const Vec<dim> *position) const
{
  std::vector<Point> x(points_.size());
  for (std::size_t p = 0; p < x.size(); ++p)
    for (const auto &[node, weight] : points_[p])
      for (int d = 0; d < dim; ++d)
        x[p][d] += weight * position[node][d];
  return x;
}

template <int dim>
std::vector<FlatFacet> Contour<dim>::facets(const Vec<dim> *position) const
{
  const std::vector<Point> x = locate_points(position);
  std::vector<FlatFacet> facets;
  facets.reserve(facets_.size());
  for (const auto &[points, edges] : facets_)
    facets.push_back({{x[points[0]], x[points[1]], x[points[dim - 1]]}});
  return facets;
}

template <int dim>
std::vector<ContourEdge> Contour<dim>::compute(const Vec<dim> *position,
                                               const Vec<3> &direction) const
{
  const std::vector<Point> x = locate_points(position);

  // Each facet is traversed anticlockwise as it is seen, so all but folds and rims cancel.
  std::vector<int> n_layers(edges_.size());
  for (const auto &[points, edges] : facets_) {
    const Point side = dim == 2 ? Point{0, 0, 1} : difference(x[points[dim - 1]], x[points[0]]);
    const double facing = dot(cross(difference(x[points[1]], x[points[0]]), side), direction);
    const int sign = facing > 0 ? 1 : facing < 0 ? -1 : 0;
    for (int k = 0; k < dim; ++k)
      n_layers[edges[k]] += (dim == 2 ? k == 1 : points[k] < points[(k + 1) % dim]) ? sign : -sign;
  }

  std::vector<ContourEdge> contour;
  for (std::size_t e = 0; e < edges_.size(); ++e)
    if (n_layers[e] != 0) {
      contour.push_back({x[edges_[e][0]], x[edges_[e][1]], n_layers[e]});
      if (dim == 2) {
        contour.back().from[2] = -1;
        contour.back().to[2] = 1;
      }
    }
  return contour;
}

template class Contour<2>;
template class Contour<3>;

} // namespace isochor
