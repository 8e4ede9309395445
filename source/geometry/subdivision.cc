#include <isochor/geometry/frame.h>
#include <isochor/geometry/subdivision.h>

#include <algorithm>
#include <map>
#include <numeric>

namespace isochor {
namespace {

/// The vertices of each child, as nodes of a parent of order 2.
using Children = std::vector<std::vector<int>>;

template <class Change>
void change_all_cells(Mesh &mesh, const Change &change)
{
  for (Cells &cells : mesh.blocks)
    cells = change(cells);
  for (MeshSet &set : mesh.sets)
    set.cells = change(set.cells);
}

/// Makes each node between vertices once, for all the cells that share it.
class MiddleNodes {
public:
  explicit MiddleNodes(std::vector<Point> &nodes) : nodes_(nodes) {}

  /// Appends to `cells` the cell of order 2 with the given vertices; `place(a)` is its node a.
  template <class Place>
  void add_cell(Cells &cells, const int *vertices, const Place &place)
  {
    const CellType &type = cells.type();
    cells.nodes.insert(cells.nodes.end(), vertices, vertices + type.n_vertices());
    for (int a = type.n_vertices(); a < type.n_nodes(); ++a) {
      const auto [entry, is_new] = numbers_.try_emplace(vertex_key(vertices, type.parents(a)),
                                                        static_cast<int>(nodes_.size()));
      if (is_new)
        nodes_.push_back(place(a));
      cells.nodes.push_back(entry->second);
    }
  }

private:
  std::vector<Point> &nodes_;
  std::map<VertexKey, int> numbers_;
};

/// The node of order 2 that is midway between any two vertices, which need not share an edge.
std::vector<std::vector<int>> midway_nodes(Shape shape)
{
  const CellType type{shape, 2};
  std::vector<std::vector<int>> nodes(type.n_vertices());
  for (int v = 0; v < type.n_vertices(); ++v)
    for (int w = 0; w < type.n_vertices(); ++w)
      for (int a = 0; a < type.n_nodes(); ++a)
        if (difference(type.unit_point(a), type.unit_point(v)) ==
            difference(type.unit_point(w), type.unit_point(a)))
          nodes[v].push_back(a);
  return nodes;
}

/// A tetrahedron has three ways to be split, one for each diagonal of the octahedron inside it.
constexpr std::array<std::array<int, 2>, 3> diagonals{{{4, 9}, {5, 7}, {6, 8}}};

std::vector<Children> splittings(CellType type)
{
  // The child at a vertex is the parent, shrunk by half towards that vertex.
  Children children = midway_nodes(type.shape);
  if (type.shape == Shape::triangle)
    children.push_back({3, 4, 5});
  if (type.shape != Shape::tetrahedron)
    return {children};

  constexpr std::array<std::array<int, 4>, 3> rings{{{5, 6, 7, 8}, {6, 4, 8, 9}, {4, 5, 9, 7}}};
  std::vector<Children> ways(3, children);
  for (int w = 0; w < 3; ++w)
    for (int i = 0; i < 4; ++i)
      ways[w].push_back({diagonals[w][0], diagonals[w][1], rings[w][i], rings[w][(i + 1) % 4]});
  return ways;
}

/// The shortest diagonal keeps the children from getting flatter with each refinement.
int best_splitting(const Cells &cells, int c, const std::vector<Point> &nodes)
{
  if (cells.type().shape != Shape::tetrahedron)
    return 0;
  const auto length = [&](int w) {
    return distance(nodes[cells[c][diagonals[w][0]]], nodes[cells[c][diagonals[w][1]]]);
  };
  int best = 0;
  for (int w = 1; w < 3; ++w)
    if (length(w) < (1 - 1e-9) * length(best))
      best = w;
  return best;
}

/// The parent's shape functions at the nodes of all children.
ShapeTable tabulate_children(CellType type, const Children &children)
{
  std::vector<Point> points;
  for (const std::vector<int> &child : children)
    for (int a = 0; a < type.n_nodes(); ++a) {
      Point &point = points.emplace_back();
      for (const int v : type.parents(a))
        for (int d = 0; d < 3; ++d)
          point[d] += type.unit_point(child[v])[d] / static_cast<double>(type.parents(a).size());
    }
  return tabulate(type, points);
}

Cells split(const Cells &parents, int order, const std::vector<Point> &nodes, MiddleNodes &middle)
{
  const CellType type = parents.type();
  const std::vector<Children> ways = splittings(type);
  std::vector<ShapeTable> tables;
  tables.reserve(ways.size());
  for (const Children &children : ways)
    tables.push_back(tabulate_children(type, children));

  Cells cells({type.shape, order});
  for (int c = 0; c < parents.size(); ++c) {
    const int way = best_splitting(parents, c, nodes);
    Cells children({type.shape, 1});
    for (const std::vector<int> &child : ways[way])
      children.push_back(parents[c], child);
    for (int k = 0; k < children.size(); ++k)
      middle.add_cell(cells, children[k], [&](int a) {
        return Frame(tables[way], k * type.n_nodes() + a, parents[c], nodes.data()).position;
      });
  }
  return cells;
}

/// Joins the lowest-numbered of some vertices of a cell to the simplices of the faces that do not
/// touch it. Neighbours see the same numbers, so they split their common face the same way.
Children simplices_of(CellType type, const std::vector<int> &vertices, const int *cell)
{
  if (type.dimension() == 1)
    return {vertices};
  const int apex = *std::min_element(vertices.begin(), vertices.end(),
                                     [&](int a, int b) { return cell[a] < cell[b]; });
  Children simplices;
  for (std::vector<int> face : type.faces()) {
    for (int &v : face)
      v = vertices[v];
    if (std::count(face.begin(), face.end(), apex) == 0)
      for (std::vector<int> simplex : simplices_of(type.face_type(), face, cell)) {
        simplex.insert(simplex.begin(), apex);
        simplices.push_back(std::move(simplex));
      }
  }
  return simplices;
}

Cells to_simplices(const Cells &cubes)
{
  const CellType cube = cubes.type();
  if (cube.is_simplex() || cube.dimension() < 2)
    return cubes;
  Cells cells({cube.dimension() == 2 ? Shape::triangle : Shape::tetrahedron, cube.order});
  const auto midway = midway_nodes(cube.shape);
  std::vector<int> vertices(cube.n_vertices());
  std::iota(vertices.begin(), vertices.end(), 0);
  for (int c = 0; c < cubes.size(); ++c)
    for (std::vector<int> nodes : simplices_of({cube.shape, 1}, vertices, cubes[c])) {
      for (int a = cells.type().n_vertices(); a < cells.type().n_nodes(); ++a) {
        const std::vector<int> &ends = cells.type().parents(a);
        nodes.push_back(midway[nodes[ends[0]]][nodes[ends[1]]]);
      }
      cells.push_back(cubes[c], nodes);
    }
  return cells;
}

} // namespace

void split_into_simplices(Mesh &mesh)
{
  change_all_cells(mesh, to_simplices);
}

void set_order(Mesh &mesh, int order)
{
  if (order == mesh.cells().type().order)
    return;
  MiddleNodes middle(mesh.nodes);
  change_all_cells(mesh, [&](const Cells &old) {
    Cells cells({old.type().shape, order});
    std::vector<Point> unit_points(cells.type().n_nodes());
    for (int a = 0; a < cells.type().n_nodes(); ++a)
      unit_points[a] = cells.type().unit_point(a);
    const ShapeTable table = tabulate(old.type(), unit_points);
    for (int c = 0; c < old.size(); ++c)
      middle.add_cell(cells, old[c],
                      [&](int a) { return Frame(table, a, old[c], mesh.nodes.data()).position; });
    return cells;
  });
  remove_unused_nodes(mesh);
}

void refine(Mesh &mesh)
{
  const int order = mesh.cells().type().order;
  set_order(mesh, 2);
  MiddleNodes middle(mesh.nodes);
  change_all_cells(mesh, [&](const Cells &old) { return split(old, order, mesh.nodes, middle); });
  remove_unused_nodes(mesh);
}

} // namespace isochor
