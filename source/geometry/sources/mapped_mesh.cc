#include <isochor/base/text.h>
#include <isochor/geometry/frame.h>
#include <isochor/geometry/sources/sources.h>
#include <isochor/geometry/subdivision.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <numeric>
#include <utility>
#include <vector>

namespace isochor {
namespace {

/// Cells along s1, s2, s3; 1 in a direction that the shape lacks.
using Counts = std::array<int, 3>;

Mesh unit_lattice(int cell_dim, const Counts &n)
{
  Counts n_points{1, 1, 1};
  for (int d = 0; d < cell_dim; ++d)
    n_points[d] = n[d] + 1;

  Mesh mesh;
  for (int k = 0; k < n_points[2]; ++k)
    for (int j = 0; j < n_points[1]; ++j)
      for (int i = 0; i < n_points[0]; ++i)
        mesh.nodes.push_back({1.0 * i / n[0], 1.0 * j / n[1], 1.0 * k / n[2]});

  const CellType type = CellType::cube(cell_dim);
  std::vector<int> offsets(type.n_vertices());
  for (int v = 0; v < type.n_vertices(); ++v)
    offsets[v] = static_cast<int>(
        dot(type.unit_point(v), {1, 1.0 * n_points[0], 1.0 * n_points[0] * n_points[1]}));
  mesh.cells() = Cells(type);
  for (int k = 0; k < n[2]; ++k)
    for (int j = 0; j < n[1]; ++j)
      for (int i = 0; i < n[0]; ++i)
        for (const int offset : offsets)
          mesh.cells().nodes.push_back(i + n_points[0] * (j + n_points[1] * k) + offset);
  return mesh;
}

/// Names the sides of the unit mesh, from `first_direction` on.
void add_sides(Mesh &mesh, int first_direction)
{
  const Cells boundary = boundary_faces(mesh.cells());
  for (int d = first_direction; d < mesh.cell_dim(); ++d)
    for (const int side : {0, 1}) {
      MeshSet set{concat(axis_names[d], side == 0 ? "min" : "max"), "", Cells(boundary.type())};
      for (int f = 0; f < boundary.size(); ++f)
        if (cell_center(boundary, f, mesh.nodes)[d] == side)
          set.cells.push_back(boundary[f]);
      mesh.sets.push_back(std::move(set));
    }
}

class MappedShape {
public:
  MappedShape(const MeshRequest &request, int cell_dim)
      : request_(request), cell_dim_(cell_dim),
        map_(request.section.expression("Map", Variables::unit_coordinates, cell_dim, request.dim)),
        is_closed_(request.section.flag("Closed"))
  {
    if (map_.depends_on_step())
      request.section.fail("Map", "A shape cannot follow an automatic dt. Write it without dt.");
  }

  Mesh make() const
  {
    Counts n = least_counts();
    if (!request_.spacing)
      return mesh_with(n);

    // A first guess from a coarse lattice; a prime count is unlikely to hit a period of the map.
    Counts probe{1, 1, 1};
    std::fill_n(probe.begin(), cell_dim_, 13);
    request_.check_placement(mesh_with(probe).nodes);
    const Counts guess = counts_for_spacing(probe);
    for (int d = 0; d < cell_dim_; ++d)
      n[d] = std::max(n[d], guess[d]);

    for (;;) {
      Mesh mesh = mesh_with(n);
      const double coarseness = request_.coarseness(mesh);
      if (coarseness <= 1)
        return mesh;
      // If the lattice's own edges are short enough, the diagonals of simplices are not.
      const Counts needed = counts_for_spacing(n);
      const bool is_lattice_fine =
          std::equal(n.begin(), n.end(), needed.begin(), std::greater_equal());
      for (int d = 0; d < cell_dim_; ++d)
        n[d] = is_lattice_fine ? round_up(n[d] * coarseness) : std::max(n[d], needed[d]);
    }
  }

private:
  Counts least_counts() const
  {
    const Section &section = request_.section;
    Counts n{is_closed_ ? 3 : 1, 1, 1};
    if (section.has("Cells") || !request_.spacing)
      std::copy_n(section.integers("Cells", cell_dim_, Range::positive).begin(), cell_dim_,
                  n.begin());
    if (is_closed_ && n[0] < 3)
      section.fail("Cells", "A closed shape needs at least 3 cells along s1.");
    return n;
  }

  int round_up(double n_cells) const
  {
    request_.check_size(n_cells);
    return std::max(1, static_cast<int>(std::ceil(n_cells)));
  }

  Point map(const Point &s) const
  {
    Point position{};
    for (int d = 0; d < request_.dim; ++d)
      position[d] = map_(s, 0, d);
    return position;
  }

  /// The counts that would meet the spacing in each direction, judged from a lattice of n cells.
  Counts counts_for_spacing(const Counts &n) const
  {
    Counts n_steps = n;
    for (int d = 0; d < cell_dim_; ++d)
      n_steps[d] *= request_.order();
    Point longest{};
    for (const Point &s : unit_lattice(cell_dim_, n_steps).nodes)
      for (int d = 0; d < cell_dim_; ++d) {
        Point next = s;
        next[d] = std::min(1.0, s[d] + 1.0 / n_steps[d]);
        longest[d] = std::max(longest[d], distance(map(s), map(next)));
      }
    Counts needed = n;
    for (int d = 0; d < cell_dim_; ++d)
      needed[d] = round_up((1 - 1e-9) * n[d] * longest[d] / request_.spacing.value_or(1));
    return needed;
  }

  Mesh mesh_with(const Counts &n) const
  {
    const double n_parts = request_.wants_simplices() ? std::tgamma(cell_dim_ + 1) : 1;
    request_.check_size(n_parts * n[0] * n[1] * n[2]);

    Mesh mesh = unit_lattice(cell_dim_, n);
    mesh.dim = request_.dim;

    add_sides(mesh, is_closed_ ? 1 : 0);
    set_order(mesh, request_.order());
    if (request_.wants_simplices())
      split_into_simplices(mesh);

    const std::vector<Point> unit_nodes = mesh.nodes;
    for (Point &node : mesh.nodes)
      node = map(node);
    if (is_closed_)
      close(mesh, unit_nodes, n);
    return mesh;
  }

  /// Replaces the nodes at s1 = 1 by those at s1 = 0.
  void close(Mesh &mesh, const std::vector<Point> &unit_nodes, const Counts &n) const
  {
    const double tolerance = 1e-3 * node_spacing(mesh.blocks, mesh.nodes);
    std::vector<int> numbers(mesh.nodes.size());
    std::iota(numbers.begin(), numbers.end(), 0);
    std::map<std::pair<long, long>, int> seam;
    for (const int side : {0, 1})
      for (int i = 0; i < static_cast<int>(numbers.size()); ++i) {
        const Point &s = unit_nodes[i];
        if (std::lround(2 * s[0] * n[0]) != 2L * side * n[0])
          continue;
        const std::pair place(std::lround(2 * s[1] * n[1]), std::lround(2 * s[2] * n[2]));
        numbers[i] = seam.try_emplace(place, i).first->second;
        if (distance(mesh.nodes[i], mesh.nodes[numbers[i]]) > tolerance)
          request_.section.fail(
              "Closed", concat("The map starts at ", format_point(mesh.nodes[numbers[i]], mesh.dim),
                               " and ends at ", format_point(mesh.nodes[i], mesh.dim),
                               ". Make it return to its start at s1 = 1, or leave it open."));
      }

    for (int &node : mesh.cells().nodes)
      node = numbers[node];
    for (MeshSet &set : mesh.sets)
      for (int &node : set.cells.nodes)
        node = numbers[node];
    remove_unused_nodes(mesh);
  }

  const MeshRequest &request_;
  int cell_dim_;
  Expression map_;
  bool is_closed_;
};

} // namespace

Mesh make_mapped_mesh(const MeshRequest &request, int cell_dim)
{
  return MappedShape(request, cell_dim).make();
}

} // namespace isochor
