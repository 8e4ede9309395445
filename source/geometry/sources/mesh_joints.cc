#include <isochor/base/disjoint_sets.h>
#include <isochor/geometry/box_tree.h>
#include <isochor/geometry/frame.h>
#include <isochor/geometry/sources/mesh_joints.h>

#include <map>
#include <set>
#include <vector>

namespace isochor {

std::optional<Point> find_seam(const Mesh &mesh)
{
  constexpr double tolerance = 1e-4; // of the longest edge
  DisjointSets parts(mesh.nodes.size());
  for (int c = 0; c < mesh.cells().size(); ++c)
    for (int v = 1; v < mesh.cells().type().n_vertices(); ++v)
      parts.join(mesh.cells()[c][v], mesh.cells()[c][0]);
  bool is_connected = true;
  for (int c = 1; c < mesh.cells().size() && is_connected; ++c)
    is_connected = parts.find(mesh.cells()[c][0]) == parts.find(mesh.cells()[0][0]);
  if (is_connected)
    return std::nullopt;

  const Cells faces = boundary_faces(mesh.cells());
  const double reach = tolerance * node_spacing(mesh.blocks, mesh.nodes);
  std::vector<BoxTree::Corners> boxes;
  for (int f = 0; f < faces.size(); ++f) {
    const auto [x, y, z] = cell_center(faces, f, mesh.nodes);
    boxes.push_back({{{x - reach, y - reach, z - reach}, {x + reach, y + reach, z + reach}}});
  }
  const BoxTree tree(boxes);
  std::vector<int> found;
  for (int f = 0; f < faces.size(); ++f) {
    const Point center = cell_center(faces, f, mesh.nodes);
    tree.find(center, found);
    for (const int other : found)
      if (parts.find(faces[other][0]) != parts.find(faces[f][0]))
        return center;
  }
  return std::nullopt;
}

std::optional<Point> find_loose_cord(const Mesh &mesh)
{
  if (mesh.blocks.size() == 1)
    return std::nullopt;
  const Cells &cords = mesh.blocks[1];
  const int on_surface = mesh.cells()[0][0];
  DisjointSets parts(mesh.nodes.size());
  for (const int node : mesh.cells().nodes)
    parts.join(node, on_surface);
  for (int c = 0; c < cords.size(); ++c)
    for (int a = 1; a < cords.type().n_nodes(); ++a)
      parts.join(cords[c][a], cords[c][0]);
  for (const int node : cords.nodes)
    if (parts.find(node) != parts.find(on_surface))
      return mesh.nodes[node];
  return std::nullopt;
}

/// The long edge and its two halves all seem to be on the boundary. Among cubes no other three
/// edges form a triangle, so the node may be well off the straight line, on a curved edge.
std::optional<Point> find_hanging_node(const Mesh &mesh)
{
  const double tolerance = mesh.cells().type().is_simplex() ? 1e-4 : 0.25; // of the edge
  const Cells faces = boundary_faces(mesh.cells());
  std::map<int, std::set<int>> neighbors;
  for (const std::vector<int> &edge : faces.type().edges())
    for (int f = 0; f < faces.size(); ++f) {
      neighbors[faces[f][edge[0]]].insert(faces[f][edge[1]]);
      neighbors[faces[f][edge[1]]].insert(faces[f][edge[0]]);
    }
  for (const auto &[a, others] : neighbors)
    for (const int b : others) {
      const Point &x = mesh.nodes[a];
      const Point &y = mesh.nodes[b];
      const Point middle{(x[0] + y[0]) / 2, (x[1] + y[1]) / 2, (x[2] + y[2]) / 2};
      for (const int node : others)
        if (distance(mesh.nodes[node], middle) < tolerance * distance(x, y) &&
            neighbors.at(b).count(node) > 0)
          return mesh.nodes[node];
    }
  return std::nullopt;
}

} // namespace isochor
