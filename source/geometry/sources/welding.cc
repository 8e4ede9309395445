#include <isochor/base/disjoint_sets.h>
#include <isochor/geometry/box_tree.h>
#include <isochor/geometry/frame.h>
#include <isochor/geometry/mesh.h>
#include <isochor/geometry/sources/welding.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>
#include <iterator>
#include <map>
#include <numeric>
#include <optional>
#include <utility>

namespace isochor {
namespace {

/// Copies that were saved with six digits differ by less than this part of the largest coordinate.
constexpr double rounding = 2e-5;

/// They must also be nearer than this part of their cell's shortest edge.
constexpr double part_of_edge = 0.01;

/// An edge shorter than this part of its cell counts as collapsed, as at the pole of a sphere.
constexpr double collapsed = 1e-6;

/// A patch of deal.II's has as many cells along an edge as its element has degrees.
constexpr int max_subdivisions = 8;

/// The point data in which SimVascular, ParaView and its reader of Exodus II number the nodes.
constexpr std::array number_arrays{"GlobalNodeID", "GlobalPointIds", "GlobalIds", "GlobalNodeId"};

/// For each node, the one that takes its place, which is most often itself.
using Originals = std::vector<int>;

/// A point array as cell data, if it has one value on each cell.
std::optional<MeshArray> as_cell_data(const MeshArray &array, const MeshFile &file,
                                      const std::vector<int> &cells)
{
  const std::size_t n = array.n_components;
  MeshArray result{array.name, false, array.n_components, {}};
  for (const int c : cells) {
    const double *first = &array.values[n * file.nodes_of(c)[0]];
    for (int a = 1; a < file.cells[c].n_nodes; ++a)
      if (!std::equal(first, first + n, &array.values[n * file.nodes_of(c)[a]]))
        return std::nullopt;
    const std::size_t place = n * file.cells[c].record;
    result.values.resize(std::max(result.values.size(), place + n));
    std::copy_n(first, n, &result.values[place]);
  }
  return result;
}

/// A node takes the mean of its copies. But deal.II saves cell data as point data, which shows in
/// that it jumps only between cells.
void weld_array(MeshArray &array, const Originals &originals, const MeshFile &file,
                const std::vector<int> &cells)
{
  const std::size_t n = array.n_components;
  std::vector<double> means = array.values;
  std::vector<int> counts(originals.size(), 1);
  bool jumps = false;
  for (std::size_t node = 0; node < originals.size(); ++node)
    if (const std::size_t original = originals[node]; original != node) {
      ++counts[original];
      for (std::size_t k = 0; k < n; ++k) {
        const double jump = array.values[n * node + k] - means[n * original + k];
        means[n * original + k] += jump / counts[original];
        jumps = jumps || jump != 0;
      }
    }
  std::optional<MeshArray> by_cell = jumps ? as_cell_data(array, file, cells) : std::nullopt;
  if (by_cell)
    array = std::move(*by_cell);
  else
    array.values = std::move(means);
}

class Welding {
public:
  Welding(MeshFile &file, const std::vector<int> &cells, int dim)
      : file_(file), cells_(cells), dim_(dim), cell_dim_(file.dimension_of(cells[0])),
        is_in_mesh_(file.nodes.size()), originals_(file.nodes.size())
  {
    for (const int c : cells)
      for (int a = 0; a < file.cells[c].n_nodes; ++a)
        is_in_mesh_[file.nodes_of(c)[a]] = true;
    std::iota(originals_.begin(), originals_.end(), 0);
  }

  bool weld()
  {
    const Originals unchanged = originals_;
    if (is_patchwork()) {
      originals_ = join([](int, int) { return true; });
    } else if (const MeshArray *numbers = repeated_numbers()) {
      originals_ = join([&](int a, int b) { return numbers->values[a] == numbers->values[b]; });
    } else if (const std::vector<int> &pieces = file_.piece_of_node; !pieces.empty()) {
      originals_ = join([&](int a, int b) { return pieces[a] != pieces[b]; });
    }
    if (cell_dim_ == dim_ - 1 && has_rim(originals_))
      if (Originals all = join([](int, int) { return true; }); all != originals_ && closes(all))
        originals_ = std::move(all);
    const bool is_welded = originals_ != unchanged;
    for (MeshArray &array : file_.arrays)
      if (array.is_nodal && is_welded)
        weld_array(array, originals_, file_, cells_);
    attach_sets();
    for (int &node : file_.connectivity)
      node = originals_[node];
    return is_welded;
  }

private:
  /// Whether each cell has its own nodes, or each of several equal blocks of cells that fill space.
  /// Just two equal blocks may as well be two bodies.
  bool is_patchwork() const
  {
    DisjointSets parts(file_.nodes.size());
    for (const int c : cells_)
      for (int a = 1; a < file_.cells[c].n_nodes; ++a)
        parts.join(file_.nodes_of(c)[a], file_.nodes_of(c)[0]);
    // The triangles of one polygon count as one cell.
    std::map<int, int> sizes;
    int record = -1;
    for (const int c : cells_)
      if (std::exchange(record, file_.cells[c].record) != file_.cells[c].record || cell_dim_ != 2)
        ++sizes[parts.find(file_.nodes_of(c)[0])];
    if (sizes.size() < 2)
      return false;
    const int size = sizes.begin()->second;
    if (std::any_of(sizes.begin(), sizes.end(), [&](const auto &n) { return n.second != size; }))
      return false;
    const bool is_optional = file_.sharing == MeshFile::Sharing::optional;
    if (size == 1)
      return is_optional || sizes.size() > 2;
    const double side = std::round(std::pow(size, 1.0 / cell_dim_));
    return is_optional && sizes.size() > 2 && cell_dim_ == dim_ && side <= max_subdivisions &&
           std::pow(side, cell_dim_) == size;
  }

  /// The global numbers of the nodes, if the file has them and gives one twice.
  const MeshArray *repeated_numbers() const
  {
    for (const MeshArray &array : file_.arrays)
      if (array.is_nodal && array.n_components == 1 &&
          std::count(number_arrays.begin(), number_arrays.end(), array.name) > 0) {
        std::vector<double> numbers;
        std::copy_if(array.values.begin(), array.values.end(), std::back_inserter(numbers),
                     [](double number) { return std::isfinite(number); });
        std::sort(numbers.begin(), numbers.end());
        if (std::adjacent_find(numbers.begin(), numbers.end()) != numbers.end())
          return &array;
      }
    return nullptr;
  }

  /// The keys of the cells of a curve or a surface once it is welded, and those of their ends or
  /// edges. Cells and edges that have shrunk to nothing are left out.
  std::array<std::vector<VertexKey>, 2> cell_and_face_keys(const Originals &originals) const
  {
    std::array<std::vector<VertexKey>, 2> keys;
    std::vector<int> vertices;
    for (const int c : cells_) {
      const int *nodes = file_.nodes_of(c);
      vertices.assign(nodes, nodes + CellType{file_.cells[c].shape, 1}.n_vertices());
      for (int &vertex : vertices)
        vertex = originals[vertex];
      vertices.erase(std::unique(vertices.begin(), vertices.end()), vertices.end());
      if (vertices.front() == vertices.back())
        vertices.pop_back();
      const int n = static_cast<int>(vertices.size());
      if (n <= cell_dim_)
        continue;
      for (int v = 0; v < n; ++v)
        keys[1].push_back(vertex_key(vertices.data(), {v, (v + cell_dim_ - 1) % n}));
      std::sort(vertices.begin(), vertices.end());
      std::copy(vertices.begin(), vertices.end(), keys[0].emplace_back().begin());
    }
    return keys;
  }

  /// How often the rarest key occurs, and the commonest.
  static std::array<int, 2> range_of_repeats(std::vector<VertexKey> keys)
  {
    std::sort(keys.begin(), keys.end());
    std::array<int, 2> range{static_cast<int>(keys.size()), 0};
    for (auto first = keys.begin(); first != keys.end();) {
      const auto last = std::find_if(first, keys.end(), [&](auto &key) { return key != *first; });
      const int n = static_cast<int>(last - std::exchange(first, last));
      range = {std::min(range[0], n), std::max(range[1], n)};
    }
    return range;
  }

  bool has_rim(const Originals &originals) const
  {
    return range_of_repeats(cell_and_face_keys(originals)[1])[0] == 1;
  }

  /// Whether welding leaves no cell twice and two cells at every edge: a closed surface.
  bool closes(const Originals &originals) const
  {
    const auto [cells, faces] = cell_and_face_keys(originals);
    return range_of_repeats(cells)[1] == 1 && range_of_repeats(faces) == std::array{2, 2};
  }

  /// Finds the nodes of which a point may be a copy.
  const BoxTree &tree()
  {
    if (tree_)
      return *tree_;
    double largest = 0;
    for (const int node : file_.connectivity)
      largest = std::max(largest, norm(file_.nodes[node]));
    std::vector<double> reaches(file_.nodes.size(), rounding * largest);
    std::vector<double> lengths;
    for (const int c : cells_) {
      const int *nodes = file_.nodes_of(c);
      lengths.clear();
      for (int v = CellType{file_.cells[c].shape, 1}.n_vertices() - 1; v > 0; --v)
        for (int w = 0; w < v; ++w)
          lengths.push_back(distance(file_.nodes[nodes[v]], file_.nodes[nodes[w]]));
      const double longest = *std::max_element(lengths.begin(), lengths.end());
      double shortest = longest;
      for (const double length : lengths)
        if (length > collapsed * longest)
          shortest = std::min(shortest, length);
      for (int a = 0; a < file_.cells[c].n_nodes; ++a)
        reaches[nodes[a]] = std::min(reaches[nodes[a]], part_of_edge * shortest);
    }
    std::vector<BoxTree::Corners> boxes;
    for (std::size_t node = 0; node < reaches.size(); ++node) {
      const auto [x, y, z] = file_.nodes[node];
      const double reach = reaches[node];
      boxes.push_back({{{x - reach, y - reach, z - reach}, {x + reach, y + reach, z + reach}}});
    }
    return tree_.emplace(boxes);
  }

  /// Each node of the mesh takes the later ones in its place that may be its copies.
  Originals join(const std::function<bool(int, int)> &may_be_copies)
  {
    Originals originals(file_.nodes.size());
    std::iota(originals.begin(), originals.end(), 0);
    std::vector<int> found;
    for (int node = 0; node < static_cast<int>(originals.size()); ++node)
      if (is_in_mesh_[node] && originals[node] == node) {
        tree().find(file_.nodes[node], found);
        for (const int other : found)
          if (other > node && is_in_mesh_[other] && originals[other] == other &&
              may_be_copies(node, other))
            originals[other] = node;
      }
    return originals;
  }

  /// Faces and edges that come with nodes of their own get those of the mesh.
  void attach_sets()
  {
    if (file_.sharing != MeshFile::Sharing::optional)
      return;
    std::vector<int> found;
    for (const int node : file_.connectivity)
      if (!is_in_mesh_[node] && originals_[node] == node) {
        tree().find(file_.nodes[node], found);
        for (const int other : found)
          if (is_in_mesh_[other])
            originals_[node] = originals_[other];
      }
  }

  MeshFile &file_;
  const std::vector<int> &cells_;
  int dim_;
  int cell_dim_;
  std::vector<bool> is_in_mesh_;
  Originals originals_;
  std::optional<BoxTree> tree_;
};

} // namespace

bool weld_nodes(MeshFile &file, const std::vector<int> &cells, int dim)
{
  return file.sharing != MeshFile::Sharing::always && Welding(file, cells, dim).weld();
}

} // namespace isochor
