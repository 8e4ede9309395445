#include <isochor/base/text.h>
#include <isochor/geometry/frame.h>
#include <isochor/geometry/set_names.h>
#include <isochor/geometry/sources/file_mesh.h>
#include <isochor/geometry/sources/welding.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <iterator>
#include <map>
#include <numeric>
#include <set>
#include <string_view>
#include <unordered_map>
#include <utility>

namespace isochor {
namespace {

struct KeyHash {
  std::size_t operator()(const VertexKey &key) const
  {
    return std::hash<std::string_view>()({reinterpret_cast<const char *>(key.data()), sizeof(key)});
  }
};

/// Nodes by the vertices that they lie between.
using NodesBetween = std::unordered_map<VertexKey, int, KeyHash>;

CellType type_of(const MeshFile::Cell &cell)
{
  return {cell.shape, cell.n_nodes == CellType{cell.shape, 1}.n_vertices() ? 1 : 2};
}

void check_nodes(const MeshFile &file)
{
  for (const Point &node : file.nodes)
    if (!std::isfinite(dot(node, node)))
      refuse_damage("A node's coordinate is not finite.");
  for (const int node : file.connectivity)
    checked_index(node, file.nodes.size(), "node");
}

/// Whether a line or a triangle has a vertex twice, so that the mesh is whole without it.
bool is_collapsed(const MeshFile &file, int c)
{
  const int *nodes = file.nodes_of(c);
  if (file.cells[c].shape == Shape::triangle)
    return nodes[0] == nodes[1] || nodes[1] == nodes[2] || nodes[2] == nodes[0];
  return file.cells[c].shape == Shape::line && nodes[0] == nodes[1];
}

/// A linear quadrilateral that names a node twice is a triangle. No other cell may do so.
void resolve_repeated_vertices(MeshFile &file, int c, int dim)
{
  MeshFile::Cell &cell = file.cells[c];
  int *const first = &file.connectivity[cell.first];
  if (cell.shape == Shape::quadrilateral && cell.n_nodes == 4)
    if (const int *last = std::unique(first, first + 4);
        last - first - (last[-1] == first[0] ? 1 : 0) == 3)
      cell = {Shape::triangle, 3, cell.record, cell.first};
  for (int v = 1; v < type_of(cell).n_vertices(); ++v)
    if (std::find(first, first + v, first[v]) != first + v)
      throw MeshFileError(concat("A cell has the node at ", format_point(file.nodes[first[v]], dim),
                                 " twice, as wedges and pyramids do that are saved as hexahedra. "
                                 "Mesh without collapsed cells."));
}

/// The type of the mesh, from the file's cells of the highest dimension.
CellType common_type(const MeshFile &file, const std::vector<int> &cells)
{
  std::map<Shape, MeshFile::Cell> examples;
  const MeshFile::Cell &first = file.cells[cells[0]];
  for (const int c : cells) {
    const MeshFile::Cell &cell = file.cells[c];
    const MeshFile::Cell &example = examples.try_emplace(cell.shape, cell).first->second;
    const bool joins_first = type_of(cell).order == type_of(first).order &&
                             (cell.shape == first.shape || file.dimension_of(c) == 2);
    if (!joins_first || cell.n_nodes != example.n_nodes) {
      const MeshFile::Cell &other = joins_first ? example : first;
      throw MeshFileError(concat("It mixes ", type_of(other).name(), " of ", other.n_nodes,
                                 " nodes with ", type_of(cell).name(), " of ", cell.n_nodes,
                                 ". Mesh it with one type of cell."));
    }
  }
  return {examples.size() == 1 ? first.shape : Shape::triangle, type_of(first).order};
}

/// Programs order a hexahedron's middle nodes differently, even within one format. So each is
/// matched to the midpoint that it is nearest over a sample of cells, if that gives a permutation.
void order_middle_nodes(MeshFile &file, const std::vector<int> &cells)
{
  constexpr std::size_t n_samples = 100;
  const CellType type{Shape::hexahedron, 2};
  const int n_nodes = file.cells[cells[0]].n_nodes;
  std::vector<int> order(n_nodes);
  std::iota(order.begin(), order.end(), 0);
  const std::vector<int> identity = order;
  for (int a = type.n_vertices(); a < n_nodes; ++a) {
    std::vector<double> distances(n_nodes);
    for (std::size_t i = 0; i < cells.size(); i += 1 + cells.size() / n_samples) {
      const int *nodes = file.nodes_of(cells[i]);
      Point middle{};
      for (const int v : type.parents(a))
        for (int d = 0; d < 3; ++d)
          middle[d] += file.nodes[nodes[v]][d] / static_cast<double>(type.parents(a).size());
      for (int b = 0; b < n_nodes; ++b)
        distances[b] += distance(middle, file.nodes[nodes[b]]);
    }
    order[a] =
        static_cast<int>(std::min_element(distances.begin(), distances.end()) - distances.begin());
  }
  if (order == identity || !std::is_permutation(order.begin(), order.end(), identity.begin()))
    return;
  for (const int c : cells) {
    const std::vector<int> old(file.nodes_of(c), file.nodes_of(c) + n_nodes);
    for (int a = 0; a < n_nodes; ++a)
      file.connectivity[file.cells[c].first + a] = old[order[a]];
  }
}

/// Adds the centres that cells of 8 and 20 nodes lack, where those cells' own maps put them.
class Completion {
public:
  explicit Completion(MeshFile &file) : file_(file) {}

  void complete(CellType type, std::vector<int> &nodes)
  {
    for (int a = static_cast<int>(nodes.size()); a < type.n_nodes(); ++a) {
      const int next = static_cast<int>(file_.nodes.size());
      const auto [entry, is_new] =
          centers_.try_emplace(vertex_key(nodes.data(), type.parents(a)), next);
      if (is_new)
        add_node(weights(type, a), nodes);
      nodes.push_back(entry->second);
    }
  }

  /// Returns the number of a new node halfway between two.
  int add_midpoint(const std::vector<int> &ends)
  {
    add_node({{0, 0.5}, {1, 0.5}}, ends);
    return static_cast<int>(file_.nodes.size()) - 1;
  }

private:
  using Weights = std::vector<std::pair<int, double>>;

  /// −1/4 for each of the n vertices around a centre, and 2/n for each edge between them.
  const Weights &weights(CellType type, int center)
  {
    Weights &weights = weights_[center];
    const std::vector<int> &vertices = type.parents(center);
    const auto is_around = [&](int v) {
      return std::count(vertices.begin(), vertices.end(), v) > 0;
    };
    if (weights.empty())
      for (int a = 0; type.parents(a).size() <= 2; ++a)
        if (std::all_of(type.parents(a).begin(), type.parents(a).end(), is_around))
          weights.emplace_back(a, a < type.n_vertices() ? -0.25
                                                        : 2 / static_cast<double>(vertices.size()));
    return weights;
  }

  void add_node(const Weights &weights, const std::vector<int> &nodes)
  {
    Point point{};
    for (const auto &[a, weight] : weights)
      for (int d = 0; d < 3; ++d)
        point[d] += weight * file_.nodes[nodes[a]][d];
    file_.nodes.push_back(point);
    for (MeshArray &array : file_.arrays)
      for (int k = 0; k < array.n_components && array.is_nodal; ++k) {
        double value = 0;
        for (const auto &[a, weight] : weights)
          value += weight * array.values[std::size_t(nodes[a]) * array.n_components + k];
        array.values.push_back(value);
      }
  }

  MeshFile &file_;
  NodesBetween centers_;
  std::map<int, Weights> weights_;
};

/// Splits a quadrilateral along its shorter diagonal, unless that lies outside it.
void add_halves(const std::vector<int> &quadrilateral, const std::vector<Point> &nodes,
                Cells &cells)
{
  constexpr std::array<std::array<int, 6>, 4> halves{
      {{0, 1, 2, 4, 5, 8}, {0, 2, 3, 8, 6, 7}, {1, 2, 3, 5, 6, 8}, {1, 3, 0, 8, 7, 4}}};
  const auto diagonal = [&](int v) {
    return distance(nodes[quadrilateral[v]], nodes[quadrilateral[v + 2]]);
  };
  const auto normal = [&](int half) {
    const Point &corner = nodes[quadrilateral[halves[half][0]]];
    return cross(difference(nodes[quadrilateral[halves[half][1]]], corner),
                 difference(nodes[quadrilateral[halves[half][2]]], corner));
  };
  const auto is_inside = [&](int half) { return dot(normal(half), normal(half + 1)) > 0; };
  int first = diagonal(1) < (1 - 1e-6) * diagonal(0) ? 2 : 0;
  if (!is_inside(first) && is_inside(2 - first))
    first = 2 - first;
  for (const int half : {first, first + 1})
    for (int a = 0; a < cells.type().n_nodes(); ++a)
      cells.nodes.push_back(quadrilateral[halves[half][a]]);
}

class Assembly {
public:
  Assembly(MeshFile &file, const std::vector<int> &cells, const std::vector<int> &cords, int dim)
      : file_(file), n_file_nodes_(file.nodes.size()), pieces_(file.cells.size())
  {
    mesh_.dim = dim;
    mesh_.cells() = Cells(common_type(file, cells));
    if (file.cells[cells[0]].n_nodes >= 20)
      order_middle_nodes(file, cells);
    Completion completion(file);
    std::vector<int> nodes;
    for (const int c : cells) {
      const MeshFile::Cell &cell = file.cells[c];
      nodes.assign(file.nodes_of(c), file.nodes_of(c) + cell.n_nodes);
      completion.complete(type_of(cell), nodes);
      pieces_[c][0] = mesh_.cells().size();
      if (cell.shape == mesh_.cells().type().shape)
        mesh_.cells().push_back(nodes.data());
      else
        add_halves(nodes, file.nodes, mesh_.cells());
      pieces_[c][1] = mesh_.cells().size();
      records_.resize(mesh_.cells().size(), cell.record);
    }
    if (!cords.empty())
      add_cords(cords, completion);
    mesh_.nodes = std::move(file.nodes);
  }

  FileMesh finish()
  {
    for (const MeshFile::Set &set : file_.sets)
      add_set(set);
    if (mesh_.cells().type().order == 2)
      add_middle_nodes_to_sets();
    for (MeshArray &array : file_.arrays)
      if (!array.is_nodal) {
        std::vector<double> values;
        const std::size_t n = array.n_components;
        for (const int record : records_)
          if (record >= 0 && n * record < array.values.size())
            std::copy_n(&array.values[n * record], n, std::back_inserter(values));
          else
            values.insert(values.end(), n, std::nan(""));
        array.values = std::move(values);
      }
    return {std::move(mesh_), std::move(file_.arrays)};
  }

private:
  /// The lines take the surface's order. One along an edge shares that edge's middle node.
  void add_cords(const std::vector<int> &lines, Completion &completion)
  {
    Cells cords({Shape::line, mesh_.cells().type().order});
    const bool has_middles = cords.type().order == 2;
    std::vector<bool> is_end(file_.nodes.size());
    for (const int c : lines)
      is_end[file_.nodes_of(c)[0]] = is_end[file_.nodes_of(c)[1]] = true;
    const NodesBetween middles = middle_nodes(is_end);
    for (const int c : lines) {
      std::vector<int> nodes(file_.nodes_of(c), file_.nodes_of(c) + 2);
      if (const auto edge = middles.find(vertex_key(nodes.data(), {0, 1})); edge != middles.end())
        nodes.push_back(edge->second);
      else if (has_middles && file_.cells[c].n_nodes == 3)
        nodes.push_back(file_.nodes_of(c)[2]);
      else if (has_middles)
        nodes.push_back(completion.add_midpoint(nodes));
      cords.push_back(nodes.data());
      records_.push_back(file_.cells[c].record);
    }
    mesh_.blocks.add(std::move(cords));
  }

  /// Those of the mesh's cells that lie between the marked vertices.
  NodesBetween middle_nodes(const std::vector<bool> &is_marked) const
  {
    NodesBetween middles;
    for (const Cells &cells : mesh_.blocks)
      for (int a = cells.type().n_vertices(); a < cells.type().n_nodes(); ++a) {
        const std::vector<int> &around = cells.type().parents(a);
        for (int c = 0; c < cells.size(); ++c)
          if (const int *cell = cells[c];
              std::all_of(around.begin(), around.end(), [&](int v) { return is_marked[cell[v]]; }))
            middles.emplace(vertex_key(cell, around), cell[a]);
      }
    return middles;
  }

  /// One for each dimension of its members. Those below the mesh's have only their vertices so far.
  void add_set(const MeshFile::Set &set)
  {
    std::vector<Cells> parts{mesh_.cells().subset({})};
    while (parts.back().type().dimension() > 0)
      parts.emplace_back(CellType{parts.back().type().face_type().shape, 1});
    const auto add_members = [&](const std::vector<int> &members, const auto &add) {
      for (const int c : members) {
        Cells &part = parts[mesh_.cell_dim() - file_.dimension_of(c)];
        for (int piece = pieces_[c][0]; piece < pieces_[c][1]; ++piece)
          add(part, mesh_.cells()[piece]);
        if (&part != parts.data() && file_.cells[c].shape == part.type().shape)
          add(part, file_.nodes_of(c));
      }
    };
    add_members(set.cells, [](Cells &part, const int *cell) { part.push_back(cell); });
    add_members(set.backs,
                [](Cells &part, const int *cell) { part.push_back(cell, part.type().mirrored()); });
    add_skin(set.skin_of, parts[1]);
    if (!set.kind.empty() && set.kind != "point")
      add_centers(parts.back());
    const bool is_empty =
        std::all_of(parts.begin(), parts.end(), [](const Cells &part) { return part.size() == 0; });
    for (Cells &part : parts)
      if (part.size() > 0 || (is_empty && &part == parts.data()))
        mesh_.sets.push_back({set.name, set.number, std::move(part), set.kind, set.has_sides});
  }

  void add_skin(const std::vector<int> &cells, Cells &faces)
  {
    if (cells.empty())
      return;
    if (face_uses_.empty())
      face_uses_ = face_uses(mesh_.cells());
    std::vector<bool> is_member(mesh_.cells().size());
    for (const int c : cells)
      std::fill(is_member.begin() + pieces_[c][0], is_member.begin() + pieces_[c][1], true);
    const auto vertices = CellType{mesh_.cells().type().shape, 1}.faces();
    for (const FaceUse &use : face_uses_)
      if (use.n_uses == 1 && is_member[use.cell])
        faces.push_back(mesh_.cells()[use.cell], vertices[use.face]);
  }

  /// A node set, unlike a group of single points, gains the centres that were added between its
  /// members.
  void add_centers(Cells &points) const
  {
    if (points.size() == 0 || mesh_.nodes.size() == n_file_nodes_ ||
        mesh_.cells().type().is_simplex())
      return;
    const CellType type = mesh_.cells().type();
    std::vector<bool> is_member(mesh_.nodes.size());
    for (const int node : points.nodes)
      is_member[node] = true;
    for (int c = 0; c < mesh_.cells().size(); ++c)
      for (int a = type.n_nodes() - 1; type.parents(a).size() > 2; --a) {
        const int *cell = mesh_.cells()[c];
        const std::vector<int> &around = type.parents(a);
        if (!is_member[cell[a]] &&
            std::all_of(around.begin(), around.end(), [&](int v) { return is_member[cell[v]]; })) {
          is_member[cell[a]] = true;
          points.nodes.push_back(cell[a]);
        }
      }
  }

  /// Faces and edges take the middle nodes of the mesh's cells, whatever their order in the file.
  void add_middle_nodes_to_sets()
  {
    std::vector<bool> is_in_set(mesh_.nodes.size());
    for (const MeshSet &set : mesh_.sets)
      if (const CellType type = set.cells.type(); type.order == 1 && type.dimension() > 0)
        for (const int node : set.cells.nodes)
          is_in_set[node] = true;
    const NodesBetween middles = middle_nodes(is_in_set);
    for (MeshSet &set : mesh_.sets)
      if (set.cells.type().order == 1)
        set.cells = raise(set.cells, middles);
  }

  /// What is no part of a cell is dropped.
  static Cells raise(const Cells &linear, const NodesBetween &middles)
  {
    const CellType type{linear.type().shape, 2};
    Cells cells(type);
    std::vector<int> nodes;
    for (int c = 0; c < linear.size(); ++c) {
      nodes.assign(linear[c], linear[c] + type.n_vertices());
      for (int a = type.n_vertices(); a < type.n_nodes(); ++a)
        if (const auto found = middles.find(vertex_key(linear[c], type.parents(a)));
            found != middles.end())
          nodes.push_back(found->second);
      if (static_cast<int>(nodes.size()) == type.n_nodes())
        cells.push_back(nodes.data());
    }
    return cells;
  }

  MeshFile &file_;
  std::size_t n_file_nodes_;
  Mesh mesh_;
  std::vector<std::array<int, 2>> pieces_; ///< the range of the mesh's cells for each of the file's
  std::vector<int> records_;
  std::vector<FaceUse> face_uses_;
};

/// Each chosen line once, in the order of the file.
std::vector<int> choose_cords(const MeshFile &file, const CordChoice &choice)
{
  std::vector<bool> is_chosen(file.cells.size(), choice.takes_all);
  for (const std::string &name : choice.sets)
    for (const MeshFile::Set *set : sets_called(name, file.sets))
      for (const std::vector<int> *members : {&set->cells, &set->backs})
        for (const int c : *members)
          is_chosen[c] = true;
  std::set<VertexKey> known;
  std::vector<int> lines;
  for (int c = 0; c < static_cast<int>(file.cells.size()); ++c)
    if (is_chosen[c] && file.cells[c].shape == Shape::line && !is_collapsed(file, c) &&
        known.insert(vertex_key(file.nodes_of(c), {0, 1})).second)
      lines.push_back(c);
  return lines;
}

void flatten(Mesh &mesh)
{
  std::vector<Point> used;
  for (const int node : mesh.cells().nodes)
    used.push_back(mesh.nodes[node]);
  const auto [lower, upper] = bounding_box(used);
  if (mesh.cell_dim() == 3 || upper[2] - lower[2] > 1e-6 * distance(lower, upper))
    throw MeshFileError(concat("Its ", mesh.cells().type().name(), " reach from z = ", lower[2],
                               " to ", upper[2],
                               ", and the case has dimension 2. Draw the mesh in the x-y "
                               "plane, or set Dimension = 3."));
  for (Point &node : mesh.nodes)
    node[2] = 0;
}

} // namespace

FileMesh assemble_mesh(MeshFile file, int dim, const CordChoice &cords)
{
  check_nodes(file);
  std::vector<int> cells;
  int cell_dim = 1;
  for (int c = 0; c < static_cast<int>(file.cells.size()); ++c) {
    if (file.dimension_of(c) > cell_dim) {
      cell_dim = file.dimension_of(c);
      cells.clear();
    }
    if (file.dimension_of(c) == cell_dim)
      cells.push_back(c);
  }
  const bool is_welded = !cells.empty() && weld_nodes(file, cells, dim);
  if (is_welded)
    cells.erase(
        std::remove_if(cells.begin(), cells.end(), [&](int c) { return is_collapsed(file, c); }),
        cells.end());
  if (cells.empty())
    throw MeshFileError("It has no cells. Save the mesh with its lines, surfaces or volumes.");
  for (const int c : cells)
    resolve_repeated_vertices(file, c, dim);

  const std::vector<int> lines =
      dim == 3 && cell_dim == 2 ? choose_cords(file, cords) : std::vector<int>();
  FileMesh result = Assembly(file, cells, lines, dim).finish();
  result.is_welded = is_welded;
  if (dim == 2)
    flatten(result.mesh);
  return result;
}

} // namespace isochor
