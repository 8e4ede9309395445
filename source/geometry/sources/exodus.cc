// Exodus II: netCDF with fixed names. Nodes and elements are counted from 1 in the order of the
// file, whatever numbers its maps give them.
#include <isochor/base/child_process.h>
#include <isochor/base/text.h>
#include <isochor/geometry/sources/mesh_file.h>
#include <isochor/geometry/sources/netcdf_file.h>
#include <isochor/geometry/sources/text_scanner.h>
#include <isochor/input/spelling.h>

#include <algorithm>
#include <cmath>

namespace isochor {
namespace {

/// Exodus' node for each of ours. It puts a hexahedron's upright edges before the upper ones, and
/// its centre before those of the faces. Its other cells are in VTK's order.
constexpr std::array hexahedron_nodes{0,  1,  2,  3,  4,  5,  6,  7,  8,  9,  10, 11, 16, 17,
                                      18, 19, 12, 13, 14, 15, 23, 24, 25, 26, 21, 22, 20};

/// Our face for each side.
constexpr std::array tetrahedron_faces{1, 2, 3, 0};
constexpr std::array hexahedron_faces{2, 1, 3, 0, 4, 5};

/// A type is known by the start of its name and its number of nodes.
Shape shape_of(const std::string &type, std::size_t n_nodes)
{
  const auto is = [&](std::initializer_list<const char *> stems,
                      std::initializer_list<std::size_t> counts) {
    return std::count(counts.begin(), counts.end(), n_nodes) > 0 &&
           std::any_of(stems.begin(), stems.end(),
                       [&](const char *stem) { return type.rfind(stem, 0) == 0; });
  };
  if (is({"HEX"}, {8, 20, 27}))
    return Shape::hexahedron;
  if (is({"TET"}, {4, 10}))
    return Shape::tetrahedron;
  if (is({"QUA", "SHE"}, {4, 8, 9}))
    return Shape::quadrilateral;
  if (is({"TRI"}, {3, 6}) || is({"SHE"}, {3, 6}))
    return Shape::triangle;
  if (is({"BAR", "BEA", "TRU", "EDG", "ROD", "SHE"}, {2, 3}))
    return Shape::line;
  if (is({"SPH", "CIR"}, {1}))
    return Shape::point;
  refuse_cell_type(concat(spelling::quote(type), " (with ", n_nodes, " nodes)"));
}

class Reader {
public:
  explicit Reader(const std::string &bytes) : in_(bytes) {}

  MeshFile read()
  {
    read_nodes();
    for (MeshFile::Set &block : list_sets("block", "eb", "num_el_blk"))
      read_block(std::move(block));
    read_side_sets();
    read_node_sets();
    read_nodal_variables();
    read_element_variables();
    return std::move(file_);
  }

private:
  void read_nodes()
  {
    const std::size_t n = in_.dimension("num_nodes");
    const std::size_t n_coordinates = in_.dimension("num_dim");
    if (n_coordinates < 1 || n_coordinates > 3)
      throw MeshFileError("It is a netCDF file, but no Exodus II mesh. Export the mesh again.");
    std::vector<double> coordinates = in_.numbers("coord");
    for (std::size_t d = 0; d < n_coordinates; ++d)
      for (const double coordinate : in_.numbers(concat("coord", axis_names[d])))
        coordinates.push_back(coordinate);
    if (coordinates.size() != n * n_coordinates)
      refuse_damage("It lacks coordinates.");
    file_.nodes.resize(n);
    for (std::size_t i = 0; i < coordinates.size(); ++i)
      file_.nodes[i % n][i / n] = coordinates[i];
    is_in_space_ = n_coordinates == 3;
  }

  /// With their numbers and names, and no members yet.
  std::vector<MeshFile::Set> list_sets(const char *kind, const std::string &prefix,
                                       const char *count) const
  {
    const std::vector<double> numbers = in_.numbers(prefix + "_prop1");
    const std::vector<std::string> names = in_.strings(prefix + "_names");
    std::vector<MeshFile::Set> sets;
    for (std::size_t s = 0; s < std::min(in_.dimension(count), numbers.size()); ++s)
      sets.push_back(
          {kind, s < names.size() ? names[s] : "", std::to_string(std::llround(numbers[s]))});
    if (sets.size() != in_.dimension(count))
      refuse_damage(concat("It lacks the number of a ", kind, "."));
    return sets;
  }

  void read_block(MeshFile::Set block)
  {
    const std::string variable = concat("connect", file_.sets.size() + 1);
    const std::vector<std::size_t> lengths = in_.shape(variable);
    if (!lengths.empty()) {
      const std::string type = upper_case(in_.attribute(variable, "elem_type"));
      std::vector<int> nodes(lengths.size() == 2 ? lengths[1] : 0);
      const Shape shape = shape_of(type, nodes.size());
      const std::vector<double> connectivity = in_.numbers(variable);
      for (std::size_t first = 0; first < connectivity.size(); first += nodes.size()) {
        for (std::size_t a = 0; a < nodes.size(); ++a)
          nodes[a] = checked_index(
              connectivity[first + (shape == Shape::hexahedron ? hexahedron_nodes[a] : a)] - 1,
              file_.nodes.size(), "node");
        block.cells.push_back(file_.add_cell(shape, nodes.data(), static_cast<int>(nodes.size()),
                                             static_cast<int>(file_.cells.size())));
      }
      is_shell_.resize(file_.cells.size(), type.find("SHELL") != std::string::npos);
    }
    file_.sets.push_back(std::move(block));
    ++n_blocks_;
  }

  /// Sides 1 and 2 of a triangle in space are its faces, as a shell's are. But programs other than
  /// Cubit that save a plane mesh with three coordinates keep the plane's sides, 1 to 3.
  bool are_triangles_shells(std::size_t n_side_sets) const
  {
    if (!is_in_space_)
      return false;
    if (upper_case(in_.attribute("", "title")).rfind("CUBIT", 0) == 0)
      return true;
    for (const Point &node : file_.nodes)
      if (node[2] != file_.nodes[0][2])
        return true;
    for (std::size_t s = 1; s <= n_side_sets; ++s)
      for (const auto &[cell, side] : sides_of(s))
        if (file_.cells[cell].shape == Shape::triangle && side >= 3)
          return true;
    return false;
  }

  /// Cells and their sides, counted from 0.
  std::vector<std::pair<int, int>> sides_of(std::size_t set) const
  {
    const std::vector<double> cells = in_.numbers(concat("elem_ss", set));
    const std::vector<double> sides = in_.numbers(concat("side_ss", set));
    if (cells.size() != sides.size())
      refuse_damage("A side set has more elements than sides, or fewer.");
    std::vector<std::pair<int, int>> pairs;
    for (std::size_t i = 0; i < cells.size(); ++i)
      pairs.emplace_back(checked_index(cells[i] - 1, is_shell_.size(), "cell"),
                         checked_index(sides[i] - 1, hexahedron_faces.size(), "side"));
    return pairs;
  }

  int add_side(int cell, int side, bool triangles_are_shells)
  {
    const Shape shape = file_.cells[cell].shape;
    if (shape == Shape::hexahedron)
      return file_.add_face(cell, hexahedron_faces[side]);
    if (shape == Shape::tetrahedron)
      return file_.add_face(
          cell, tetrahedron_faces[checked_index(side, tetrahedron_faces.size(), "side")]);
    const bool is_shell = is_shell_[cell] || (shape == Shape::triangle && triangles_are_shells);
    if (file_.dimension_of(cell) < 2 || (is_shell && side < 2))
      return cell;
    return file_.add_face(
        cell, checked_index(is_shell ? side - 2 : side, CellType{shape, 1}.n_vertices(), "side"));
  }

  void read_side_sets()
  {
    std::vector<MeshFile::Set> sets = list_sets("side set", "ss", "num_side_sets");
    const bool triangles_are_shells = are_triangles_shells(sets.size());
    for (std::size_t s = 0; s < sets.size(); ++s) {
      for (const auto &[cell, side] : sides_of(s + 1))
        sets[s].cells.push_back(add_side(cell, side, triangles_are_shells));
      file_.sets.push_back(std::move(sets[s]));
    }
  }

  void read_node_sets()
  {
    std::vector<MeshFile::Set> sets = list_sets("node set", "ns", "num_node_sets");
    for (std::size_t s = 0; s < sets.size(); ++s) {
      for (const double node : in_.numbers(concat("node_ns", s + 1)))
        sets[s].cells.push_back(
            file_.add_point(checked_index(node - 1, file_.nodes.size(), "node")));
      file_.sets.push_back(std::move(sets[s]));
    }
  }

  /// Each has a netCDF variable of its own, or in older files a row of a common one.
  void read_nodal_variables()
  {
    const std::vector<std::string> names = in_.strings("name_nod_var");
    const std::vector<double> common = in_.last_record("vals_nod_var");
    const std::size_t n = file_.nodes.size();
    for (std::size_t v = 0; v < names.size(); ++v) {
      std::vector<double> values = in_.last_record(concat("vals_nod_var", v + 1));
      if (common.size() == names.size() * n)
        values.assign(common.data() + v * n, common.data() + (v + 1) * n);
      if (values.size() == n)
        file_.arrays.push_back({names[v], true, 1, std::move(values)});
    }
  }

  void read_element_variables()
  {
    const std::vector<std::string> names = in_.strings("name_elem_var");
    for (std::size_t v = 0; v < names.size(); ++v) {
      MeshArray array{names[v], false, 1, {}};
      for (std::size_t b = 0; b < n_blocks_; ++b) {
        const std::vector<int> &cells = file_.sets[b].cells;
        const std::vector<double> values =
            in_.last_record(concat("vals_elem_var", v + 1, "eb", b + 1));
        if (!values.empty() && values.size() == cells.size()) {
          array.values.resize(is_shell_.size(), std::nan(""));
          std::copy(values.begin(), values.end(), &array.values[cells[0]]);
        }
      }
      if (!array.values.empty())
        file_.arrays.push_back(std::move(array));
    }
  }

  NetcdfFile in_;
  MeshFile file_;
  bool is_in_space_ = false;
  std::size_t n_blocks_ = 0;
  std::vector<bool> is_shell_; ///< for each element
};

/// One wrong byte can make HDF5 crash or hang, so a process of its own reads such a file first.
void try_netcdf_4(const std::string &bytes)
{
  constexpr double max_bytes = 3e10; // what the largest mesh needs, with its data
  constexpr double least_seconds = 30;
  constexpr double seconds_per_byte = 1e-6;
  const auto objection = [&]() -> std::string {
    try {
      Reader(bytes).read();
    } catch (const MeshFileError &error) {
      return error.what();
    }
    return "";
  };
  const ChildProcess child(
      objection, []() -> std::string { return "netCDF has given up on it. Save it again."; },
      max_bytes);
  std::optional<std::string> answer;
  if (child.wait(least_seconds + seconds_per_byte * static_cast<double>(bytes.size())))
    try {
      answer = child.answer();
    } catch (const std::bad_alloc &) {
      refuse_damage("It asks for more memory than there is.");
    }
  if (!answer)
    refuse_damage("netCDF crashes or hangs on it.");
  if (!answer->empty())
    throw MeshFileError(*answer);
}

MeshFile parse_exodus(const std::string &bytes, const std::string & /*path*/)
{
  if (bytes.rfind("\x89HDF", 0) == 0)
    try_netcdf_4(bytes);
  return Reader(bytes).read();
}

const bool registered = register_mesh_format({".e", ".exo", ".ex2", ".g", ".gen"}, parse_exodus);

} // namespace
} // namespace isochor
