#include <isochor/base/disjoint_sets.h>
#include <isochor/geometry/orientation.h>
#include <isochor/geometry/sources/polygon.h>
#include <isochor/geometry/surface/rims.h>

#include <map>

namespace isochor {
namespace {

using Cap = std::vector<std::array<int, 3>>;

/// Beyond so many ends the curves are fragments, and not the walls of a vessel.
constexpr std::size_t most_loose_ends = 2000;

/// The two ends of one curve count as so many times further apart. They may be those of a fork's
/// crotch, whose branches are wider than the gap between them.
constexpr double own_end_factor = 10;

std::vector<Cap> join_loose_ends(const Mesh &mesh)
{
  const std::vector<int> ends = boundary_faces(mesh.cells()).nodes;
  if (ends.size() > most_loose_ends)
    return {};
  DisjointSets curves(mesh.nodes.size());
  for (int c = 0; c < mesh.cells().size(); ++c)
    curves.join(mesh.cells()[c][0], mesh.cells()[c][1]);
  std::multimap<double, std::array<int, 2>> pairs;
  for (std::size_t i = 0; i < ends.size(); ++i)
    for (std::size_t j = 0; j < i; ++j)
      pairs.insert({distance(mesh.nodes[ends[i]], mesh.nodes[ends[j]]) *
                        (curves.find(ends[i]) == curves.find(ends[j]) ? own_end_factor : 1),
                    {ends[j], ends[i]}});
  std::vector<bool> is_joined(mesh.nodes.size());
  std::vector<Cap> caps;
  for (const auto &[length, pair] : pairs)
    if (const auto [a, b] = pair; length > 0 && !is_joined[a] && !is_joined[b]) {
      is_joined[a] = is_joined[b] = true;
      caps.push_back({{a, b, b}});
    }
  return caps;
}

/// Where two rims touch in a node, each is a loop of its own.
std::vector<std::vector<int>> find_loops(const Mesh &mesh)
{
  const Cells edges = boundary_faces(mesh.cells());
  std::multimap<int, int> edges_at;
  for (int e = 0; e < edges.size(); ++e)
    for (int k = 0; k < 2; ++k)
      edges_at.emplace(edges[e][k], e);
  std::vector<bool> is_used(edges.size());
  std::vector<std::vector<int>> loops;
  for (int first = 0; first < edges.size(); ++first) {
    std::vector<int> path{edges[first][0]};
    std::map<int, std::size_t> places{{path[0], 0}};
    while (true) {
      const auto [begin, end] = edges_at.equal_range(path.back());
      const auto edge = std::find_if(begin, end, [&](auto &at) { return !is_used[at.second]; });
      if (edge == end)
        break;
      is_used[edge->second] = true;
      const int next = edges[edge->second][0] + edges[edge->second][1] - path.back();
      if (const auto [place, is_new] = places.emplace(next, path.size()); is_new) {
        path.push_back(next);
      } else {
        loops.emplace_back(path.begin() + static_cast<long>(place->second), path.end());
        for (; path.back() != next; path.pop_back())
          places.erase(path.back());
      }
    }
  }
  return loops;
}

/// A fan from the middle suits a rim that is not quite flat, but only if it sees all of the rim.
Cap cap_of(const std::vector<int> &loop, std::vector<Point> &nodes)
{
  const auto after = [&](std::size_t i) { return loop[(i + 1) % loop.size()]; };
  Point sum{};
  double length = 0;
  for (std::size_t i = 0; i < loop.size(); ++i) {
    const double own = distance(nodes[loop[i]], nodes[after(i)]);
    sum = sum + own / 2 * (nodes[loop[i]] + nodes[after(i)]);
    length += own;
  }
  const Point middle = 1 / length * sum;
  Cap fan;
  std::vector<Point> normals;
  Point normal{};
  for (std::size_t i = 0; i < loop.size(); ++i) {
    fan.push_back({loop[i], after(i), static_cast<int>(nodes.size())});
    normals.push_back(cross(nodes[loop[i]] - middle, nodes[after(i)] - middle));
    normal = normal + normals.back();
  }
  if (std::all_of(normals.begin(), normals.end(),
                  [&](auto &own) { return dot(own, normal) > 0; })) {
    nodes.push_back(middle);
    return fan;
  }
  try {
    return triangulate(loop, nodes);
  } catch (const MeshFileError &) {
    return {};
  }
}

} // namespace

std::vector<std::vector<FlatFacet>> cap_rims(Mesh &mesh)
{
  std::vector<Cap> caps;
  if (mesh.dim == 2)
    caps = join_loose_ends(mesh);
  else
    for (const std::vector<int> &loop : find_loops(mesh))
      caps.push_back(cap_of(loop, mesh.nodes));

  std::vector<std::vector<FlatFacet>> facets;
  for (const Cap &cap : caps) {
    facets.emplace_back();
    for (const std::array<int, 3> &cell : cap) {
      mesh.cells().push_back(cell.data());
      facets.back().push_back({{mesh.nodes[cell[0]], mesh.nodes[cell[1]], mesh.nodes[cell[2]]}});
    }
  }
  orient_cells(mesh);
  return facets;
}

} // namespace isochor
