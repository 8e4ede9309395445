// Exodus II: netCDF with fixed names. Nodes and elements are counted from 1 in the order of the
// file, whatever numbers its maps give them.
#include <isochor/base/child_process.h>
#include <isochor/base/text.h>
#include <isochor/geometry/sources/mesh_file.h>
#include <isochor/geometry/sources/netcdf_file.h>
#include <isochor/geometry/sources/text_scanner.h>
#include <isochor/input/spelling.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <initializer_list>
#include <map>
#include <new>
#include <optional>
#include <string>
#include <utility>
#include <vector>

namespace isochor {
namespace {

/// Exodus' node for each of ours. It puts a hexahedron's upright edges before the upper ones, and
/// its centre before those of the faces. Its other cells are in VTK's order.
constexpr std::array hexahedron_nodes{0,  1,  2,  3,  4,  5,  6,  7,  8,  9,  10, 11, 16, 17,
                                      18, 19, 12, 13, 14, 15, 23, 24, 25, 26, 21, 22, 20};

/// Our face for each side.
constexpr std::array tetrahedron_faces{1, 2, 3, 0};
constexpr std::array hexahedron_faces{2, 1, 3, 0, 4, 5};

/// What the sides of a block's elements are, if they are no solids.
enum class Sides {
  faces,     ///< the edges of a plane element, or the ends of a bar
  shell,     ///< the front, the back, and then those
  either_way ///< of a bar, or a plane element with three coordinates: the side sets tell
};

Sides sides_of_type(const std::string &type, Shape shape, bool is_in_space)
{
  if (type.find("SHE") != std::string::npos || type.rfind("BEA", 0) == 0)
    return Sides::shell;
  const int dimension = CellType{shape, 1}.dimension();
  return dimension == 1 || (dimension == 2 && is_in_space) ? Sides::either_way : Sides::faces;
}

/// A type is known by the start of its name and its number of nodes.
Shape shape_of(const std::string &type, std::size_t n_nodes, bool is_in_space)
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
  if (is({"TRI"}, {3, 6}) || (is_in_space && is({"SHE"}, {3, 6})))
    return Shape::triangle;
  if (is({"BAR", "BEA", "TRU", "EDG", "ROD", "SHE"}, {2, 3}))
    return Shape::line;
  if (is({"SPH", "CIR"}, {1}))
    return Shape::point;
  refuse_cell_type(concat(spelling::quote(type), " (with ", n_nodes, " nodes)"));
}

/// A cell and its side, both counted from 0.
using SideList = std::vector<std::pair<int, int>>;

class Reader {
public:
  Reader(const std::string &bytes, int dim) : in_(bytes), dim_(dim) {}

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
      const Shape shape = shape_of(type, nodes.size(), is_in_space_);
      const std::vector<double> connectivity = in_.numbers(variable);
      for (std::size_t first = 0; first < connectivity.size(); first += nodes.size()) {
        for (std::size_t a = 0; a < nodes.size(); ++a)
          nodes[a] = checked_index(
              connectivity[first + (shape == Shape::hexahedron ? hexahedron_nodes[a] : a)] - 1,
              file_.nodes.size(), "node");
        block.cells.push_back(file_.add_cell(shape, nodes.data(), static_cast<int>(nodes.size()),
                                             static_cast<int>(file_.cells.size())));
      }
      sides_.resize(file_.cells.size(), sides_of_type(type, shape, is_in_space_));
    }
    file_.sets.push_back(std::move(block));
    ++n_blocks_;
  }

  SideList read_sides(std::size_t set) const
  {
    const std::vector<double> cells = in_.numbers(concat("elem_ss", set));
    const std::vector<double> sides = in_.numbers(concat("side_ss", set));
    if (cells.size() != sides.size())
      refuse_damage("A side set has more elements than sides, or fewer.");
    SideList list;
    for (std::size_t i = 0; i < cells.size(); ++i)
      list.emplace_back(checked_index(cells[i] - 1, sides_.size(), "cell"),
                        checked_index(sides[i] - 1, hexahedron_faces.size(), "side"));
    return list;
  }

  bool may_be_shell(int cell, Shape shape) const
  {
    return sides_[cell] == Sides::either_way && file_.cells[cell].shape == shape;
  }

  /// libMesh writes the name of the file as its title.
  bool is_from_libmesh() const { return find_mesh_format(in_.attribute("", "title")) != nullptr; }

  /// Whether any such element has a side that only a shell has.
  bool has_side_of_shell(const std::vector<SideList> &lists, Shape shape) const
  {
    for (const SideList &list : lists)
      for (const auto &[cell, side] : list)
        if (may_be_shell(cell, shape) && side >= CellType{shape, 1}.n_vertices())
          return true;
    return false;
  }

  /// The format makes a shell of any triangle with three coordinates. But libMesh and others keep
  /// the plane's sides, and then the sets make no sense as a shell's.
  bool have_triangles_plane_sides(const std::vector<SideList> &lists) const
  {
    if (has_side_of_shell(lists, Shape::triangle) ||
        upper_case(in_.attribute("", "title")).rfind("CUBIT", 0) == 0)
      return false;
    if (is_from_libmesh())
      return true;

    std::vector<int> with_third_side;
    for (const SideList &list : lists) {
      const std::size_t n_before = with_third_side.size();
      bool has_face = false;
      for (const auto &[cell, side] : list)
        if (may_be_shell(cell, Shape::triangle)) {
          has_face = has_face || side < 2;
          if (side == 2)
            with_third_side.push_back(cell);
        }
      // A plane case has no use for a shell's faces, and no set holds both faces and edges.
      if (has_face && (dim_ == 2 || with_third_side.size() > n_before))
        return true;
    }
    return !are_on_boundary(with_third_side, 0) && are_on_boundary(with_third_side, 2);
  }

  /// Whether one edge of each of some triangles belongs to no other element.
  bool are_on_boundary(const std::vector<int> &triangles, int edge) const
  {
    const auto key = [&](int cell, int e) {
      const int n = CellType{file_.cells[cell].shape, 1}.n_vertices();
      const int a = file_.nodes_of(cell)[e];
      const int b = file_.nodes_of(cell)[(e + 1) % n];
      return std::pair(std::min(a, b), std::max(a, b));
    };
    std::map<std::pair<int, int>, int> n_uses;
    for (const int triangle : triangles)
      n_uses[key(triangle, edge)] = 0;
    for (int cell = 0; cell < static_cast<int>(sides_.size()) && !n_uses.empty(); ++cell)
      if (const CellType type{file_.cells[cell].shape, 1}; type.dimension() == 2)
        for (int e = 0; e < type.n_vertices(); ++e)
          if (const auto use = n_uses.find(key(cell, e)); use != n_uses.end() && ++use->second > 1)
            return false;
    return true;
  }

  /// The format's library takes a bar's sides for its ends, and Sandia's programs take them for a
  /// beam's. A set of ends has none where bars meet.
  bool are_bars_beams(const std::vector<SideList> &lists) const
  {
    std::vector<int> n_bars(file_.nodes.size());
    for (int cell = 0; cell < static_cast<int>(sides_.size()); ++cell)
      if (may_be_shell(cell, Shape::line))
        for (const int end : {0, 1})
          ++n_bars[file_.nodes_of(cell)[end]];
    for (const SideList &list : lists)
      for (const auto &[cell, side] : list)
        if (may_be_shell(cell, Shape::line) && side < 2 && n_bars[file_.nodes_of(cell)[side]] > 1)
          return !is_from_libmesh();
    return false;
  }

  void add_side(int cell, int side, MeshFile::Set &set)
  {
    const Shape shape = file_.cells[cell].shape;
    const bool is_shell = sides_[cell] == Sides::shell;
    if (shape == Shape::point || (is_shell && side < 2))
      return (side == 0 ? set.cells : set.backs).push_back(cell);
    int face = 0;
    if (shape == Shape::hexahedron)
      face = hexahedron_faces[side];
    else if (shape == Shape::tetrahedron)
      face = tetrahedron_faces[checked_index(side, tetrahedron_faces.size(), "side")];
    else
      face = checked_index(is_shell ? side - 2 : side, CellType{shape, 1}.n_vertices(), "side");
    set.cells.push_back(file_.add_face(cell, face));
  }

  void read_side_sets()
  {
    std::vector<MeshFile::Set> sets = list_sets("side set", "ss", "num_side_sets");
    std::vector<SideList> lists(sets.size());
    for (std::size_t s = 0; s < sets.size(); ++s)
      lists[s] = read_sides(s + 1);
    std::map<Shape, bool> are_shells{
        {Shape::line, are_bars_beams(lists)},
        {Shape::triangle, !have_triangles_plane_sides(lists)},
        {Shape::quadrilateral, has_side_of_shell(lists, Shape::quadrilateral)}};
    for (std::size_t cell = 0; cell < sides_.size(); ++cell)
      if (sides_[cell] == Sides::either_way && are_shells[file_.cells[cell].shape])
        sides_[cell] = Sides::shell;

    for (std::size_t s = 0; s < sets.size(); ++s) {
      sets[s].has_sides = true;
      for (const auto &[cell, side] : lists[s])
        add_side(cell, side, sets[s]);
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

  /// Each field is a netCDF variable, or in older files a row of one that holds them all.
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
          array.values.resize(sides_.size(), std::nan(""));
          std::copy(values.begin(), values.end(), &array.values[cells[0]]);
        }
      }
      if (!array.values.empty())
        file_.arrays.push_back(std::move(array));
    }
  }

  NetcdfFile in_;
  int dim_;
  MeshFile file_;
  bool is_in_space_ = false;
  std::size_t n_blocks_ = 0;
  std::vector<Sides> sides_; ///< for each element
};

/// One wrong byte can make HDF5 crash or hang, so a process of its own reads such a file first.
void try_netcdf_4(const std::string &bytes, int dim)
{
  constexpr double max_bytes = 3e10; // what the largest mesh needs, with its data
  constexpr double least_seconds = 30;
  constexpr double seconds_per_byte = 1e-6;
  const auto objection = [&]() -> std::string {
    try {
      Reader(bytes, dim).read();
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

MeshFile parse_exodus(const std::string &bytes, const std::string & /*path*/, int dim)
{
  if (bytes.rfind("\x89HDF", 0) == 0)
    try_netcdf_4(bytes, dim);
  return Reader(bytes, dim).read();
}

const bool registered = register_mesh_format({".e", ".exo", ".ex2", ".g", ".gen"}, parse_exodus);

} // namespace
} // namespace isochor
