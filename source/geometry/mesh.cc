#include <isochor/base/mpi.h>
#include <isochor/base/text.h>
#include <isochor/geometry/frame.h>
#include <isochor/geometry/mesh.h>

#include <algorithm>
#include <limits>
#include <numeric>
#include <stdexcept>
#include <tuple>

namespace isochor {
namespace {

VertexKey sorted(VertexKey key, int n_vertices)
{
  std::fill(key.begin() + n_vertices, key.end(), std::numeric_limits<int>::max());
  for (int v = 1; v < n_vertices; ++v)
    for (int w = v; w > 0 && key[w] < key[w - 1]; --w)
      std::swap(key[w], key[w - 1]);
  return key;
}

/// Which way round a face is traversed, judged by its node numbers.
bool sense_of(const int *cell, const std::vector<int> &face, int n_vertices)
{
  if (n_vertices == 1)
    return face[0] == 0;
  if (n_vertices == 2)
    return cell[face[0]] < cell[face[1]];
  int least = 0;
  for (int v = 1; v < n_vertices; ++v)
    if (cell[face[v]] < cell[face[least]])
      least = v;
  return cell[face[(least + 1) % n_vertices]] < cell[face[(least + n_vertices - 1) % n_vertices]];
}

void broadcast(Cells &cells, MPI_Comm comm)
{
  CellType type = cells.type();
  mpi::broadcast(type, 0, comm);
  if (mpi::rank(comm) != 0)
    cells = Cells(type);
  mpi::broadcast(cells.nodes, 0, comm);
}

} // namespace

VertexKey vertex_key(const int *cell, const std::vector<int> &vertices)
{
  VertexKey key{};
  std::transform(vertices.begin(), vertices.end(), key.begin(), [&](int v) { return cell[v]; });
  return sorted(key, static_cast<int>(vertices.size()));
}

VertexKey Cells::key(int cell) const
{
  VertexKey key{};
  std::copy_n((*this)[cell], type_.n_vertices(), key.begin());
  return sorted(key, type_.n_vertices());
}

void Cells::push_back(const int *cell, const std::vector<int> &chosen)
{
  for (const int a : chosen)
    nodes.push_back(cell[a]);
}

Cells Cells::subset(const std::vector<int> &cells) const
{
  Cells subset(type_);
  for (const int c : cells)
    subset.push_back((*this)[c]);
  return subset;
}

void CellBlocks::add(Cells cells)
{
  CellType face = blocks_.back().type().face_type();
  if (face.dimension() > cells.type().dimension())
    face = face.face_type();
  if (face.dimension() == 0 || face.shape != cells.type().shape || face.order != cells.type().order)
    throw std::invalid_argument(concat("A block of ", cells.type().name(), " cannot follow one of ",
                                       blocks_.back().type().name(), "."));
  blocks_.push_back(std::move(cells));
}

int CellBlocks::first_cell(int block) const
{
  return std::accumulate(begin(), begin() + block, 0,
                         [](int n, const Cells &cells) { return n + cells.size(); });
}

int CellBlocks::block_of(int cell) const
{
  int block = 0;
  while (block + 1 < size() && cell >= first_cell(block + 1))
    ++block;
  return block;
}

const int *CellBlocks::nodes_of(int cell) const
{
  const int block = block_of(cell);
  return blocks_[block][cell - first_cell(block)];
}

Cells CellBlocks::subset(int block, const std::vector<int> &cells) const
{
  Cells subset(blocks_[block].type());
  for (const int c : cells)
    subset.push_back(nodes_of(c));
  return subset;
}

std::string CellBlocks::description() const
{
  std::string text;
  for (const Cells &cells : blocks_)
    text += concat(text.empty() ? "" : ", ", cells.size(), " ", cells.type().name());
  return text;
}

std::vector<FaceUse> face_uses(const Cells &cells, const std::function<bool(int)> &is_wanted)
{
  const auto faces = CellType{cells.type().shape, 1}.faces();
  const int n_vertices = cells.type().face_type().n_vertices();
  const int n_cells = cells.size();
  if (n_cells == 0)
    return {};
  const auto for_each_use = [&](const auto &work) {
    for (int c = 0; c < n_cells; ++c)
      for (int f = 0; f < static_cast<int>(faces.size()); ++f) {
        int lowest = cells[c][faces[f][0]];
        for (const int v : faces[f])
          lowest = std::min(lowest, cells[c][v]);
        if (!is_wanted || is_wanted(lowest))
          work(c, f, lowest);
      }
  };

  // A counting sort by the lowest vertex leaves only a few uses at a time to compare.
  std::vector<std::size_t> next(*std::max_element(cells.nodes.begin(), cells.nodes.end()) + 2);
  for_each_use([&](int, int, int lowest) { ++next[lowest + 1]; });
  std::partial_sum(next.begin(), next.end(), next.begin());
  std::vector<FaceUse> uses(next.back());
  for_each_use([&](int c, int f, int lowest) {
    uses[next[lowest]++] = {vertex_key(cells[c], faces[f]), c, f,
                            sense_of(cells[c], faces[f], n_vertices), 0};
  });
  for (std::size_t vertex = 0; vertex < next.size(); ++vertex)
    std::sort(uses.data() + (vertex == 0 ? 0 : next[vertex - 1]), uses.data() + next[vertex],
              [](const FaceUse &a, const FaceUse &b) {
                return std::tie(a.key, a.cell, a.face) < std::tie(b.key, b.cell, b.face);
              });

  for (auto first = uses.begin(); first != uses.end();) {
    const auto last =
        std::find_if(first, uses.end(), [&](const FaceUse &use) { return use.key != first->key; });
    for (const int n_uses = static_cast<int>(last - first); first != last; ++first)
      first->n_uses = n_uses;
  }
  return uses;
}

/// It takes an eighth of the vertices at a time, as the uses of all faces would need several times
/// the memory of the mesh.
Cells boundary_faces(const Cells &cells)
{
  constexpr int n_parts = 8;
  const auto faces = cells.type().faces();
  Cells boundary(cells.type().face_type());
  const int end = cells.size() > 0 ? *std::max_element(cells.nodes.begin(), cells.nodes.end()) : 0;
  for (int part = 0, length = end / n_parts + 1; part < n_parts; ++part)
    for (const FaceUse &use : face_uses(cells, [=](int lowest) { return lowest / length == part; }))
      if (use.n_uses == 1)
        boundary.push_back(cells[use.cell], faces[use.face]);
  return boundary;
}

void remove_unused_nodes(Mesh &mesh)
{
  constexpr int unused = -1;
  std::vector<int> numbers(mesh.nodes.size(), unused);
  for (const Cells &cells : mesh.blocks)
    for (const int node : cells.nodes)
      numbers[node] = 0;
  int n_used = 0;
  for (std::size_t node = 0; node < numbers.size(); ++node)
    if (numbers[node] != unused) {
      mesh.nodes[n_used] = mesh.nodes[node];
      numbers[node] = n_used++;
    }
  mesh.nodes.resize(n_used);

  for (Cells &cells : mesh.blocks)
    for (int &node : cells.nodes)
      node = numbers[node];
  for (MeshSet &set : mesh.sets) {
    for (int &node : set.cells.nodes)
      node = numbers[node];
    std::vector<int> kept;
    for (int c = 0; c < set.cells.size(); ++c)
      if (std::count(set.cells[c], set.cells[c] + set.cells.type().n_nodes(), unused) == 0)
        kept.push_back(c);
    set.cells = set.cells.subset(kept);
  }
}

double node_spacing(const CellBlocks &blocks, const std::vector<Point> &nodes)
{
  double spacing = 0;
  for (const Cells &cells : blocks)
    for (const std::vector<int> &edge : cells.type().edges()) {
      const int middle = cells.type().order == 2 ? cells.type().node_between(edge) : edge[0];
      for (int c = 0; c < cells.size(); ++c)
        for (const int end : edge)
          spacing = std::max(spacing, distance(nodes[cells[c][end]], nodes[cells[c][middle]]));
    }
  return spacing;
}

Point cell_center(const Cells &cells, int cell, const std::vector<Point> &nodes)
{
  const int n_vertices = cells.type().n_vertices();
  Point center{};
  for (int d = 0; d < 3; ++d) {
    for (int v = 0; v < n_vertices; ++v)
      center[d] += nodes[cells[cell][v]][d];
    center[d] /= n_vertices;
  }
  return center;
}

Point cell_center(const Mesh &mesh, int cell)
{
  const int block = mesh.blocks.block_of(cell);
  return cell_center(mesh.blocks[block], cell - mesh.blocks.first_cell(block), mesh.nodes);
}

std::array<Point, 2> bounding_box(const std::vector<Point> &points)
{
  std::array<Point, 2> box{points.front(), points.front()};
  for (const Point &point : points)
    for (int d = 0; d < 3; ++d) {
      box[0][d] = std::min(box[0][d], point[d]);
      box[1][d] = std::max(box[1][d], point[d]);
    }
  return box;
}

std::string format_point(const Point &point, int dim)
{
  return dim == 2 ? concat(Vec<2>{point[0], point[1]}) : concat(point);
}

std::uint64_t fingerprint(const Mesh &mesh)
{
  // FNV-1a. Coordinates are rounded, so that the last digits of another machine's sine do not
  // make another mesh. The unit is irrational to keep round numbers away from the ties.
  std::uint64_t hash = 0xcbf29ce484222325;
  const auto add = [&](std::int64_t value) {
    for (int shift = 0; shift < 64; shift += 8)
      hash = (hash ^ ((static_cast<std::uint64_t>(value) >> shift) & 0xff)) * 0x100000001b3;
  };
  const auto [lower, upper] = bounding_box(mesh.nodes);
  const double unit = 1e-7 * std::sqrt(2.0) * distance(lower, upper);
  add(std::llround(1e7 * std::log(unit)));
  add(mesh.cells().type().n_nodes());
  for (const Point &node : mesh.nodes)
    for (const double coordinate : node)
      add(std::llround(coordinate / unit));
  for (const Cells &cells : mesh.blocks) {
    if (cells.type().dimension() < mesh.cell_dim())
      add(-cells.type().dimension()); // No node has a negative number.
    for (const int node : cells.nodes)
      add(node);
  }
  return hash;
}

void broadcast(Mesh &mesh, MPI_Comm comm)
{
  const bool is_root = mpi::rank(comm) == 0;
  mpi::broadcast(mesh.dim, 0, comm);
  mpi::broadcast(mesh.nodes, 0, comm);
  std::array<int, 2> counts{mesh.blocks.size(), static_cast<int>(mesh.sets.size())};
  mpi::broadcast(counts.data(), counts.size(), 0, comm);
  for (int block = 0; block < counts[0]; ++block) {
    Cells received;
    broadcast(is_root ? mesh.blocks[block] : received, comm);
    if (!is_root && block == 0)
      mesh.blocks = CellBlocks(std::move(received));
    else if (!is_root)
      mesh.blocks.add(std::move(received));
  }
  mesh.sets.resize(counts[1]);
  for (MeshSet &set : mesh.sets) {
    mpi::broadcast(set.name, 0, comm);
    mpi::broadcast(set.number, 0, comm);
    broadcast(set.cells, comm);
    mpi::broadcast(set.kind, 0, comm);
    mpi::broadcast(set.has_sides, 0, comm);
  }
}

} // namespace isochor
