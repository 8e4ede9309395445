#include <isochor/base/text.h>
#include <isochor/geometry/sources/polygon.h>
#include <isochor/geometry/sources/vtk_data.h>
#include <isochor/input/spelling.h>

#include <algorithm>
#include <array>
#include <cstdint>
#include <cstring>
#include <map>
#include <numeric>
#include <type_traits>
#include <utility>

namespace isochor::vtk {
namespace {

/// The cell data in which Gmsh, meshio, SimVascular, ParaView, deal.II, MFEM and SfePy keep a
/// cell's group. The first that a file has makes its sets.
constexpr std::array label_arrays{"CellEntityIds", "gmsh:physical", "medit:ref", "ModelFaceID",
                                  "ModelRegionID", "cell_tags",     "ObjectId",  "MaterialID",
                                  "MaterialIds",   "material",      "mat_id"};

struct Layout {
  int type;
  Shape shape;
  int n_nodes;
};

/// Lagrange cells (from 68) of order 2 have the nodes of the quadratic ones.
constexpr std::array<Layout, 25> layouts{
    {{1, Shape::point, 1},         {3, Shape::line, 2},           {5, Shape::triangle, 3},
     {8, Shape::quadrilateral, 4}, {9, Shape::quadrilateral, 4},  {10, Shape::tetrahedron, 4},
     {11, Shape::hexahedron, 8},   {12, Shape::hexahedron, 8},    {21, Shape::line, 3},
     {22, Shape::triangle, 6},     {23, Shape::quadrilateral, 8}, {24, Shape::tetrahedron, 10},
     {25, Shape::hexahedron, 20},  {28, Shape::quadrilateral, 9}, {29, Shape::hexahedron, 27},
     {68, Shape::line, 2},         {68, Shape::line, 3},          {69, Shape::triangle, 3},
     {69, Shape::triangle, 6},     {70, Shape::quadrilateral, 4}, {70, Shape::quadrilateral, 9},
     {71, Shape::tetrahedron, 4},  {71, Shape::tetrahedron, 10},  {72, Shape::hexahedron, 8},
     {72, Shape::hexahedron, 27}}};

enum : int {
  empty = 0,
  poly_vertex = 2,
  poly_line = 4,
  strip = 6,
  polygon = 7,
  pixel = 8,
  voxel = 11
};

[[noreturn]] void refuse_type(int type, int n_nodes)
{
  const std::map<int, const char *> names{{13, "wedge"},
                                          {14, "pyramid"},
                                          {26, "quadratic wedge"},
                                          {27, "quadratic pyramid"},
                                          {32, "biquadratic wedge"},
                                          {34, "biquadratic triangle"},
                                          {42, "polyhedron"},
                                          {68, "Lagrange curve"},
                                          {69, "Lagrange triangle"},
                                          {70, "Lagrange quadrilateral"},
                                          {71, "Lagrange tetrahedron"},
                                          {72, "Lagrange hexahedron"},
                                          {73, "Lagrange wedge"}};
  refuse_cell_type(concat(type, " (", names.count(type) > 0 ? names.at(type) : "in VTK's numbers",
                          ", with ", n_nodes, " nodes)"));
}

void add_cell(int type, std::vector<int> &nodes, int record, MeshFile &file)
{
  const int n = static_cast<int>(nodes.size());
  if (type == poly_vertex || type == poly_line || type == strip) {
    const CellType piece{type == strip ? Shape::triangle
                                       : (type == poly_line ? Shape::line : Shape::point)};
    for (int i = 0; i + piece.n_nodes() <= n; ++i) {
      std::array<int, 3> vertices{};
      std::copy_n(&nodes[i], piece.n_nodes(), vertices.begin());
      if (type == strip && i % 2 == 1)
        std::swap(vertices[0], vertices[1]);
      // A strip turns a corner by repeating a node.
      if (type != strip ||
          (vertices[0] != vertices[1] && vertices[1] != vertices[2] && vertices[2] != vertices[0]))
        file.add_cell(piece.shape, vertices.data(), piece.n_nodes(), record);
    }
  } else if (type == polygon) {
    add_polygon(nodes, record, file);
  } else if (type != empty) {
    const auto *layout = std::find_if(layouts.begin(), layouts.end(), [&](const Layout &known) {
      return known.type == type && known.n_nodes == n;
    });
    if (layout == layouts.end())
      refuse_type(type, n);
    for (int i = 2; (type == pixel || type == voxel) && i < n; i += 4)
      std::swap(nodes[i], nodes[i + 1]);
    file.add_cell(layout->shape, nodes.data(), n, record);
  }
}

/// A piece of a parallel data set may repeat its neighbours' cells, and any may hide some.
void drop_ghost_cells(MeshFile &file)
{
  constexpr int duplicate_or_hidden = 1 | 32;
  for (const MeshArray &array : file.arrays)
    if (!array.is_nodal && (array.name == "vtkGhostType" || array.name == "vtkGhostLevels")) {
      const auto is_ghost = [&](const MeshFile::Cell &cell) {
        const int flags = checked_index(array.values[cell.record], UINT8_MAX + 1, "kind of ghost");
        return (array.name == "vtkGhostType" ? flags & duplicate_or_hidden : flags) != 0;
      };
      file.cells.erase(std::remove_if(file.cells.begin(), file.cells.end(), is_ghost),
                       file.cells.end());
    }
}

template <class Number>
std::vector<double> decode(std::string_view bytes, bool is_big_endian)
{
  const bool is_foreign = is_big_endian != (__BYTE_ORDER__ == __ORDER_BIG_ENDIAN__);
  std::vector<double> values(bytes.size() / sizeof(Number));
  for (std::size_t i = 0; i < values.size(); ++i) {
    std::array<char, sizeof(Number)> raw{};
    std::memcpy(raw.data(), &bytes[i * sizeof(Number)], sizeof(Number));
    if (is_foreign)
      std::reverse(raw.begin(), raw.end());
    Number number{};
    std::memcpy(&number, raw.data(), sizeof(Number));
    values[i] = static_cast<double>(number);
  }
  return values;
}

template <class Signed>
std::vector<double> decode_integers(std::string_view bytes, NumberType type, bool is_big_endian)
{
  return type.kind == NumberType::Kind::signed_integer
             ? decode<Signed>(bytes, is_big_endian)
             : decode<std::make_unsigned_t<Signed>>(bytes, is_big_endian);
}

} // namespace

void refuse_dataset(const std::string &kind)
{
  throw MeshFileError("It holds a data set of type " + spelling::quote(kind) +
                      ". Save an unstructured grid or polygonal data; ParaView's filter Append "
                      "Datasets makes one.");
}

std::vector<double> decode_numbers(std::string_view bytes, NumberType type, bool is_big_endian)
{
  if (type.kind == NumberType::Kind::real)
    return type.size == 4 ? decode<float>(bytes, is_big_endian)
                          : decode<double>(bytes, is_big_endian);
  switch (type.size) {
  case 1:
    return decode_integers<std::int8_t>(bytes, type, is_big_endian);
  case 2:
    return decode_integers<std::int16_t>(bytes, type, is_big_endian);
  case 4:
    return decode_integers<std::int32_t>(bytes, type, is_big_endian);
  default:
    return decode_integers<std::int64_t>(bytes, type, is_big_endian);
  }
}

void add_cells(const CellList &list, std::size_t first_node, int &n_records, MeshFile &file)
{
  constexpr std::size_t n_types = 256;
  if (list.types.size() != list.ends.size())
    refuse_damage(concat("It has ", list.ends.size(), " cells and ", list.types.size(), " types."));
  std::vector<int> nodes;
  int at = 0;
  for (std::size_t c = 0; c < list.ends.size(); ++c) {
    const int end = checked_index(list.ends[c], list.connectivity.size() + 1, "cell's node");
    if (end < at)
      refuse_damage("The offsets of its cells do not increase.");
    for (nodes.clear(); at < end; ++at)
      nodes.push_back(static_cast<int>(first_node) +
                      checked_index(list.connectivity[at], file.nodes.size() - first_node, "node"));
    add_cell(checked_index(list.types[c], n_types, "cell type"), nodes, n_records++, file);
  }
}

void add_nodes(const std::vector<double> &coordinates, MeshFile &file)
{
  for (std::size_t i = 0; i + 2 < coordinates.size(); i += 3)
    file.nodes.push_back({coordinates[i], coordinates[i + 1], coordinates[i + 2]});
}

void finish(std::string_view bytes, int n_records, MeshFile &file)
{
  for (const MeshArray &array : file.arrays)
    if (array.values.size() !=
        array.n_components * (array.is_nodal ? file.nodes.size() : n_records))
      refuse_damage(concat("Its array ", spelling::quote(array.name), " does not fit its ",
                           array.is_nodal ? "points." : "cells."));
  file.sharing = MeshFile::Sharing::optional;
  // deal.II's DataOut shares no point between patches, so any may be a copy of any other.
  constexpr std::size_t header_size = 256;
  if (bytes.substr(0, header_size).find("generated by the deal.II library") != std::string::npos) {
    file.piece_of_node.resize(file.nodes.size());
    std::iota(file.piece_of_node.begin(), file.piece_of_node.end(), 0);
  }
  drop_ghost_cells(file);
  for (const char *name : label_arrays)
    for (const MeshArray &array : file.arrays)
      if (array.name == name && !array.is_nodal && array.n_components == 1)
        return file.add_labelled_sets(array.values);
}

} // namespace isochor::vtk
