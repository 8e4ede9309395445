#pragma once

#include <isochor/base/registry.h>
#include <isochor/geometry/cell_type.h>

#include <cstddef>
#include <stdexcept>
#include <string>
#include <vector>

namespace isochor {

/// What is wrong with a mesh file, and the cure. Whoever catches it names the file.
class MeshFileError : public std::runtime_error {
public:
  using std::runtime_error::runtime_error;
};

[[noreturn]] void refuse_damage(const std::string &problem);
[[noreturn]] void refuse_cell_type(const std::string &name);

/// A number from a file as a place in a list of `size`. `what` is "node", "cell" or the like.
int checked_index(double value, std::size_t size, const char *what);

/// Point or cell data. A value that the file lacks is NaN.
struct MeshArray {
  std::string name;
  bool is_nodal = true;
  int n_components = 1;
  std::vector<double> values;
};

/// What a mesh file holds, whatever its format: cells of any types, sets and data. The cells of the
/// highest dimension are the mesh, and the others members of sets, unless they are chosen as cords.
struct MeshFile {
  struct Cell {
    Shape shape;
    int n_nodes;       ///< those of order 1 or 2, or of order 2 without the centres
    int record;        ///< its place in the cell data; -1 if it has none
    std::size_t first; ///< in `connectivity`
  };

  struct Set {
    std::string kind; ///< the format's word for it, such as "side set"
    std::string name;
    std::string number;
    std::vector<int> cells = {};
    std::vector<int> skin_of = {}; ///< cells whose faces on the boundary are members too
    std::vector<int> backs = {};   ///< cells that are members with their normals reversed
    bool has_sides = false;        ///< as in a MeshSet
  };

  /// Whether the format's cells share the nodes at which they are joined.
  enum class Sharing {
    always,  ///< so nodes in one place are meant to be apart
    usually, ///< but some programs give every cell its own
    optional ///< as in a format for pictures
  };

  /// These return the new cell's number. The nodes are in VTK's order.
  int add_cell(Shape shape, const int *cell_nodes, int n_nodes, int record = -1);
  int add_point(int node) { return add_cell(Shape::point, &node, 1); }

  /// A cell's face, by its place in CellType::faces().
  int add_face(int cell, int face);

  /// Makes a set of the cells of each dimension that share a label, as "surface 3".
  void add_labelled_sets(const std::vector<double> &label_of_record);

  const int *nodes_of(int cell) const { return &connectivity[cells[cell].first]; }
  int dimension_of(int cell) const { return CellType{cells[cell].shape, 1}.dimension(); }

  std::vector<Point> nodes;
  std::vector<Cell> cells;
  std::vector<int> connectivity;
  std::vector<Set> sets;
  std::vector<MeshArray> arrays;
  Sharing sharing = Sharing::usually;
  std::vector<int> piece_of_node; ///< empty unless the mesh was saved in several pieces
};

/// Turns the bytes of a file into its contents, or throws a MeshFileError. The path only serves to
/// find the files that it includes, and the case's dimension to settle what the format leaves open.
using MeshFormat = MeshFile (*)(const std::string &bytes, const std::string &path, int dim);

/// The extensions are in lower case, with their dot.
bool register_mesh_format(const std::vector<std::string> &extensions, MeshFormat format);

/// By the extension in any letter case; nullptr if no format has it.
MeshFormat find_mesh_format(const std::string &path);

/// The bytes of a mesh file, read by this rank alone.
std::string read_mesh_bytes(const std::string &path, const std::string &where);

} // namespace isochor
