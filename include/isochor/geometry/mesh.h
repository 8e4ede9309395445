#pragma once

#include <isochor/geometry/cell_type.h>

#include <mpi.h>

#include <cstdint>
#include <functional>
#include <map>
#include <string>
#include <vector>

namespace isochor {

/// Sorted vertex numbers. They identify a cell, face or edge, whichever way it is traversed.
using VertexKey = std::array<int, 8>;

/// The key of some of a cell's vertices.
VertexKey vertex_key(const int *cell, const std::vector<int> &vertices);

/// Cells of one type, as node numbers.
class Cells {
public:
  Cells() = default;
  explicit Cells(CellType type) : type_(type), n_nodes_(type.n_nodes()) {}

  const CellType &type() const { return type_; }
  int size() const { return static_cast<int>(nodes.size() / n_nodes_); }
  const int *operator[](int cell) const { return &nodes[std::size_t(cell) * n_nodes_]; }
  VertexKey key(int cell) const;

  void push_back(const int *cell) { nodes.insert(nodes.end(), cell, cell + n_nodes_); }

  /// Adds the cell that consists of some nodes of another.
  void push_back(const int *cell, const std::vector<int> &chosen);

  Cells subset(const std::vector<int> &cells) const;

  std::vector<int> nodes;

private:
  CellType type_;
  int n_nodes_ = 1;
};

/// Cells of several dimensions over the same nodes, such as a leaflet's triangles and its cords'
/// lines. Each dimension is a block, and the highest comes first. Cells are numbered through all.
class CellBlocks {
public:
  explicit CellBlocks(Cells first = {}) { blocks_.push_back(std::move(first)); }

  /// The cells must be of the type of the last block's faces or edges. Throws otherwise.
  void add(Cells cells);

  int size() const { return static_cast<int>(blocks_.size()); }
  Cells &operator[](int block) { return blocks_[block]; }
  const Cells &operator[](int block) const { return blocks_[block]; }
  auto begin() { return blocks_.begin(); }
  auto end() { return blocks_.end(); }
  auto begin() const { return blocks_.begin(); }
  auto end() const { return blocks_.end(); }

  int n_cells() const { return first_cell(size()); }
  int first_cell(int block) const;
  int block_of(int cell) const;
  const CellType &type_of(int cell) const { return blocks_[block_of(cell)].type(); }
  const int *nodes_of(int cell) const;

  /// Some cells, which are all in that block.
  Cells subset(int block, const std::vector<int> &cells) const;

  /// "128 P1 triangles, 6 P1 lines"
  std::string description() const;

private:
  std::vector<Cells> blocks_;
};

/// Cells, faces, edges or points that `On` can name.
struct MeshSet {
  std::string name;   ///< may be empty
  std::string number; ///< or another name; may be empty
  Cells cells;
  std::string kind = {}; ///< such as "side set", in a format whose kinds may share names

  /// Whether the members are sides of cells. One that is a whole cell of a curve or a surface then
  /// stands for the side that its own normal points to.
  bool has_sides = false;
};

/// A whole mesh, as every rank holds it during the set-up.
struct Mesh {
  int dim = 0; ///< of space
  std::vector<Point> nodes;
  CellBlocks blocks;
  std::vector<MeshSet> sets;

  /// These speak of the block of the highest dimension.
  Cells &cells() { return blocks[0]; }
  const Cells &cells() const { return blocks[0]; }
  int cell_dim() const { return cells().type().dimension(); }
  bool is_filled() const { return cell_dim() == dim; }
};

/// The meshes of a case's .geo files, by what they were made from; rank 0 alone has them. Gmsh does
/// not always make the same mesh twice, so checkpoints keep these for the run that resumes.
using GeometryMeshes = std::map<std::string, Mesh>;

/// One cell's view of one of its faces.
struct FaceUse {
  VertexKey key;
  int cell;
  int face;
  bool sense; ///< differs between two neighbours of the same orientation
  int n_uses; ///< of this face, by all cells
};

/// Every face of every cell, sorted so that the uses of one face are adjacent. With
/// `is_wanted`, only the faces whose lowest vertex passes that test.
std::vector<FaceUse> face_uses(const Cells &cells, const std::function<bool(int)> &is_wanted = {});

/// The faces that belong to one cell alone, with outward normals.
Cells boundary_faces(const Cells &cells);

/// Drops the nodes of no cell, and the members of sets that touch them.
void remove_unused_nodes(Mesh &mesh);

/// The largest distance between neighbouring nodes of an edge.
double node_spacing(const CellBlocks &blocks, const std::vector<Point> &nodes);

/// The mean of the vertices.
Point cell_center(const Cells &cells, int cell, const std::vector<Point> &nodes);
Point cell_center(const Mesh &mesh, int cell);

/// The lower and the upper corner.
std::array<Point, 2> bounding_box(const std::vector<Point> &points);

/// "(1, 2)" in 2D
std::string format_point(const Point &point, int dim);

/// A hash of the nodes and the cells. Checkpoints hold it, so it must stay.
std::uint64_t fingerprint(const Mesh &mesh);

/// Collective. Gives every rank the mesh of rank 0.
void broadcast(Mesh &mesh, MPI_Comm comm);

} // namespace isochor
