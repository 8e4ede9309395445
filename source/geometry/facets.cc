#include <isochor/geometry/facets.h>
#include <isochor/geometry/frame.h>

#include <algorithm>
#include <map>
#include <set>

namespace isochor {
namespace {

using Triangle = std::array<int, 3>;
using Edge = std::pair<int, int>;

Edge edge_between(int a, int b)
{
  return {std::min(a, b), std::max(a, b)};
}

/// Replaces each triangle, in the sets too, by those that divide(triangle, pieces) appends.
template <class Divide>
void replace_triangles(Mesh &mesh, Divide divide)
{
  const auto replace = [&](Cells &cells) {
    Cells pieces(cells.type());
    for (int c = 0; c < cells.size(); ++c)
      divide(Triangle{cells[c][0], cells[c][1], cells[c][2]}, pieces);
    cells = std::move(pieces);
  };
  replace(mesh.cells());
  for (MeshSet &set : mesh.sets)
    replace(set.cells);
}

/// A triangle, turned so that its longest edge comes first. Node numbers break a tie.
struct Facet {
  Facet(const Triangle &triangle, const std::vector<Point> &nodes)
  {
    for (int k = 0; k < 3; ++k) {
      const int from = triangle[k];
      const int to = triangle[(k + 1) % 3];
      const double edge = distance(nodes[from], nodes[to]);
      if (std::pair(edge, edge_between(from, to)) > std::pair(length, edge_between(a, b))) {
        length = edge;
        a = from;
        b = to;
        c = triangle[(k + 2) % 3];
      }
    }
    height = norm(cross(difference(nodes[b], nodes[a]), difference(nodes[c], nodes[a]))) / length;
  }

  int a = 0;
  int b = 0;
  int c = 0;
  double length = -1;
  double height = 0;
};

/// Gives a point the first node within the tolerance along every axis, or else a new one.
class Welder {
public:
  Welder(std::vector<Point> &nodes, double tolerance) : nodes_(nodes), tolerance_(tolerance) {}

  int node_at(const Point &point)
  {
    const auto bin_at = [&](int corner, double reach) {
      Bin bin{};
      for (int d = 0; d < 3; ++d)
        bin[d] = std::llround((point[d] + (corner >> d & 1 ? reach : -reach)) / (64 * tolerance_));
      return bin;
    };
    const int n_corners = bin_at(0, tolerance_) == bin_at(7, tolerance_) ? 1 : 8;
    for (int corner = 0; corner < n_corners; ++corner)
      for (auto [entry, end] = bins_.equal_range(bin_at(corner, tolerance_)); entry != end;
           ++entry) {
        const Point gap = difference(nodes_[entry->second], point);
        if (std::max({std::abs(gap[0]), std::abs(gap[1]), std::abs(gap[2])}) <= tolerance_)
          return entry->second;
      }
    nodes_.push_back(point);
    return bins_.emplace(bin_at(0, 0), static_cast<int>(nodes_.size()) - 1)->second;
  }

private:
  using Bin = std::array<long long, 3>;

  std::vector<Point> &nodes_;
  double tolerance_;
  std::multimap<Bin, int> bins_;
};

/// Twice the last of seven digits, and a few roundings of single precision far from the origin.
double welding_tolerance(const std::vector<StlSolid> &solids)
{
  std::vector<Point> points;
  for (const StlSolid &solid : solids)
    for (const auto &facet : solid.facets)
      points.insert(points.end(), facet.begin(), facet.end());
  if (points.empty())
    return 0;
  const auto [lower, upper] = bounding_box(points);
  return 2e-6 * distance(lower, upper) + 2e-7 * std::max(norm(lower), norm(upper));
}

void add_unless_collapsed(const Triangle &t, Cells &cells)
{
  if (t[0] != t[1] && t[1] != t[2] && t[2] != t[0])
    cells.push_back(t.data());
}

/// A facet with three vertices in a line seals the gap between one long edge and two short ones.
/// Splitting the long edge at the middle vertex does the same, and collapses that facet.
bool split_at_flat_facets(Mesh &mesh)
{
  std::map<Edge, int> middles;
  for (int c = 0; c < mesh.cells().size(); ++c)
    if (const Facet f({mesh.cells()[c][0], mesh.cells()[c][1], mesh.cells()[c][2]}, mesh.nodes);
        f.height < 1e-8 * f.length)
      middles.emplace(edge_between(f.a, f.b), f.c);
  if (middles.empty())
    return false;
  replace_triangles(mesh, [&](const Triangle &whole, Cells &pieces) {
    // Flat facets that overlap could offer the same vertex again and again.
    std::set<int> inserted;
    for (std::vector<Triangle> left{whole}; !left.empty();) {
      const Facet f(left.back(), mesh.nodes);
      const Triangle t{f.a, f.b, f.c};
      left.pop_back();
      const auto splits = [&](int k) {
        const auto found = middles.find(edge_between(t[k], t[(k + 1) % 3]));
        return found != middles.end() &&
               (found->second == t[(k + 2) % 3] || inserted.insert(found->second).second);
      };
      int k = 0;
      while (k < 3 && !splits(k))
        ++k;
      if (k == 3) {
        pieces.push_back(t.data());
        continue;
      }
      const int middle = middles.at(edge_between(t[k], t[(k + 1) % 3]));
      if (const int apex = t[(k + 2) % 3]; apex != middle)
        left.insert(left.end(), {{t[k], middle, apex}, {middle, t[(k + 1) % 3], apex}});
    }
  });
  return true;
}

/// The sets take the copy that stays, so that they are later divided as the mesh is.
void remove_repeats(Mesh &mesh)
{
  std::map<VertexKey, int> numbers;
  Cells distinct(mesh.cells().type());
  for (int c = 0; c < mesh.cells().size(); ++c)
    if (numbers.try_emplace(mesh.cells().key(c), distinct.size()).second)
      distinct.push_back(mesh.cells()[c]);
  for (MeshSet &set : mesh.sets) {
    std::vector<int> members(set.cells.size());
    for (int c = 0; c < set.cells.size(); ++c)
      members[c] = numbers.at(set.cells.key(c));
    set.cells = distinct.subset(members);
  }
  mesh.cells() = std::move(distinct);
}

/// Every edge is halved until it is short enough, whichever triangle asks, so neighbours match.
class Subdivision {
public:
  Subdivision(std::vector<Point> &nodes, double longest) : nodes_(nodes), longest_(longest) {}

  void divide(const Triangle &triangle, Cells &pieces)
  {
    const Facet f(triangle, nodes_);
    if (f.length <= longest_)
      return pieces.push_back(triangle.data());
    if (f.height < longest_ && f.length > 2 * longest_)
      return lace(f, pieces);
    const int m = middle(f.a, f.b);
    divide({f.a, m, f.c}, pieces);
    divide({m, f.b, f.c}, pieces);
  }

private:
  int middle(int a, int b)
  {
    const auto [entry, is_new] =
        middles_.try_emplace(edge_between(a, b), static_cast<int>(nodes_.size()));
    if (is_new) {
      const Point x = nodes_[a];
      const Point y = nodes_[b];
      nodes_.push_back({(x[0] + y[0]) / 2, (x[1] + y[1]) / 2, (x[2] + y[2]) / 2});
    }
    return entry->second;
  }

  void append_inner_nodes(int a, int b, std::vector<int> &chain)
  {
    if (distance(nodes_[a], nodes_[b]) <= longest_)
      return;
    const int m = middle(a, b);
    append_inner_nodes(a, m, chain);
    chain.push_back(m);
    append_inner_nodes(m, b, chain);
  }

  /// Joins the nodes of a sliver's longest side to those of the other two, from a to b. Halving
  /// would triple the pieces each time, where this doubles them.
  void lace(const Facet &f, Cells &pieces)
  {
    std::vector<int> base;
    std::vector<int> roof;
    append_inner_nodes(f.a, f.b, base);
    append_inner_nodes(f.a, f.c, roof);
    roof.push_back(f.c);
    append_inner_nodes(f.c, f.b, roof);

    divide({f.a, base.front(), roof.front()}, pieces);
    for (std::size_t i = 0, j = 0; i + 1 < base.size() || j + 1 < roof.size();) {
      const int p = base[i];
      const int q = roof[j];
      const bool along_base = j + 1 == roof.size() ||
                              (i + 1 < base.size() && distance(nodes_[base[i + 1]], nodes_[q]) <
                                                          distance(nodes_[roof[j + 1]], nodes_[p]));
      divide({p, along_base ? base[++i] : roof[++j], q}, pieces);
    }
    divide({base.back(), f.b, roof.back()}, pieces);
  }

  std::vector<Point> &nodes_;
  double longest_;
  std::map<Edge, int> middles_;
};

} // namespace

Mesh weld_facets(const std::vector<StlSolid> &solids)
{
  Mesh mesh{3, {}, CellBlocks(Cells({Shape::triangle, 1})), {}};
  const double tolerance = welding_tolerance(solids);
  if (tolerance == 0)
    return mesh;
  Welder welder(mesh.nodes, tolerance);
  for (const StlSolid &solid : solids) {
    MeshSet set{solid.name, std::to_string(mesh.sets.size() + 1), Cells(mesh.cells().type())};
    for (const auto &[a, b, c] : solid.facets)
      add_unless_collapsed({welder.node_at(a), welder.node_at(b), welder.node_at(c)}, set.cells);
    mesh.cells().nodes.insert(mesh.cells().nodes.end(), set.cells.nodes.begin(),
                              set.cells.nodes.end());
    mesh.sets.push_back(std::move(set));
  }
  // A further round is for a further flat facet on the same edge. Any that are left get refused.
  constexpr int max_rounds = 16;
  for (int round = 0; round < max_rounds && split_at_flat_facets(mesh); ++round)
    remove_repeats(mesh);
  remove_repeats(mesh);
  remove_unused_nodes(mesh);
  return mesh;
}

void subdivide_facets(Mesh &mesh, double longest_edge)
{
  Subdivision subdivision(mesh.nodes, longest_edge);
  replace_triangles(
      mesh, [&](const Triangle &triangle, Cells &pieces) { subdivision.divide(triangle, pieces); });
}

} // namespace isochor
