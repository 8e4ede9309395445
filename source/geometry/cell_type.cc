#include <isochor/base/text.h>
#include <isochor/geometry/cell_type.h>

#include <algorithm>

namespace isochor {
namespace {

using VertexLists = std::vector<std::vector<int>>;

struct Topology {
  const char *plural;
  int dimension;
  std::vector<Point> vertices;
  VertexLists parents; ///< of the nodes of order 2
  Shape face_shape;
  VertexLists faces;
  std::vector<int> mirrored;
};

const Topology &topology(Shape shape)
{
  // clang-format off
  static const std::array<Topology, 6> topologies{{
      {"points", 0, {{0, 0, 0}}, {{0}}, Shape::point, {}, {0}},
      {"lines", 1, {{0, 0, 0}, {1, 0, 0}}, {{0}, {1}, {0, 1}}, Shape::point, {{0}, {1}}, {1, 0}},
      {"triangles", 2,
       {{0, 0, 0}, {1, 0, 0}, {0, 1, 0}},
       {{0}, {1}, {2}, {0, 1}, {1, 2}, {2, 0}},
       Shape::line, {{0, 1}, {1, 2}, {2, 0}},
       {0, 2, 1}},
      {"quadrilaterals", 2,
       {{0, 0, 0}, {1, 0, 0}, {1, 1, 0}, {0, 1, 0}},
       {{0}, {1}, {2}, {3}, {0, 1}, {1, 2}, {2, 3}, {3, 0}, {0, 1, 2, 3}},
       Shape::line, {{0, 1}, {1, 2}, {2, 3}, {3, 0}},
       {0, 3, 2, 1}},
      {"tetrahedra", 3,
       {{0, 0, 0}, {1, 0, 0}, {0, 1, 0}, {0, 0, 1}},
       {{0}, {1}, {2}, {3}, {0, 1}, {1, 2}, {2, 0}, {0, 3}, {1, 3}, {2, 3}},
       Shape::triangle, {{0, 2, 1}, {0, 1, 3}, {1, 2, 3}, {0, 3, 2}},
       {0, 2, 1, 3}},
      {"hexahedra", 3,
       {{0, 0, 0}, {1, 0, 0}, {1, 1, 0}, {0, 1, 0}, {0, 0, 1}, {1, 0, 1}, {1, 1, 1}, {0, 1, 1}},
       {{0}, {1}, {2}, {3}, {4}, {5}, {6}, {7},
        {0, 1}, {1, 2}, {2, 3}, {3, 0}, {4, 5}, {5, 6}, {6, 7}, {7, 4}, {0, 4}, {1, 5}, {2, 6}, {3, 7},
        {0, 3, 7, 4}, {1, 2, 6, 5}, {0, 1, 5, 4}, {3, 2, 6, 7}, {0, 1, 2, 3}, {4, 5, 6, 7},
        {0, 1, 2, 3, 4, 5, 6, 7}},
       Shape::quadrilateral,
       {{0, 4, 7, 3}, {1, 2, 6, 5}, {0, 1, 5, 4}, {2, 3, 7, 6}, {0, 3, 2, 1}, {4, 5, 6, 7}},
       {0, 3, 2, 1, 4, 7, 6, 5}}}};
  // clang-format on
  return topologies[static_cast<int>(shape)];
}

/// The nodes of `cell` that make up a `part` of it with the given vertices.
std::vector<int> nodes_of_part(CellType cell, CellType part, const std::vector<int> &vertices)
{
  std::vector<int> nodes;
  for (int a = 0; a < part.n_nodes(); ++a) {
    std::vector<int> parents = part.parents(a);
    for (int &parent : parents)
      parent = vertices[parent];
    nodes.push_back(cell.node_between(parents));
  }
  return nodes;
}

Point mean(const std::vector<Point> &points, const std::vector<int> &chosen)
{
  Point mean{};
  for (const int i : chosen)
    for (int d = 0; d < 3; ++d)
      mean[d] += points[i][d] / static_cast<double>(chosen.size());
  return mean;
}

} // namespace

CellType CellType::cube(int dimension)
{
  constexpr std::array cubes{Shape::point, Shape::line, Shape::quadrilateral, Shape::hexahedron};
  return {cubes[dimension], 1};
}

int CellType::dimension() const
{
  return topology(shape).dimension;
}

int CellType::n_vertices() const
{
  return static_cast<int>(topology(shape).vertices.size());
}

int CellType::n_nodes() const
{
  return order == 1 ? n_vertices() : static_cast<int>(topology(shape).parents.size());
}

const std::vector<int> &CellType::parents(int node) const
{
  return topology(shape).parents[node];
}

int CellType::node_between(const std::vector<int> &vertices) const
{
  const VertexLists &all = topology(shape).parents;
  const auto node = std::find_if(all.begin(), all.end(), [&](const std::vector<int> &parents) {
    return std::is_permutation(parents.begin(), parents.end(), vertices.begin(), vertices.end());
  });
  return static_cast<int>(node - all.begin());
}

Point CellType::unit_point(int node) const
{
  return mean(topology(shape).vertices, parents(node));
}

Point CellType::unit_center() const
{
  return mean(topology(shape).vertices, topology(shape).mirrored);
}

VertexLists CellType::edges() const
{
  VertexLists edges;
  for (const std::vector<int> &parents : topology(shape).parents)
    if (parents.size() == 2)
      edges.push_back(parents);
  return edges;
}

CellType CellType::face_type() const
{
  return {topology(shape).face_shape, order};
}

VertexLists CellType::faces() const
{
  VertexLists faces;
  for (const std::vector<int> &vertices : topology(shape).faces)
    faces.push_back(nodes_of_part(*this, face_type(), vertices));
  return faces;
}

std::vector<int> CellType::mirrored() const
{
  return nodes_of_part(*this, *this, topology(shape).mirrored);
}

std::string CellType::name() const
{
  return concat(is_simplex() || dimension() < 2 ? 'P' : 'Q', order, ' ', topology(shape).plural);
}

} // namespace isochor
