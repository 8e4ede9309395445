// Medit's text format: keywords, each followed by a count and that many records. Nodes are counted
// from 1, and every record ends in a reference number, which makes the sets.
#include <isochor/base/text.h>
#include <isochor/geometry/sources/mesh_file.h>
#include <isochor/geometry/sources/text_scanner.h>

#include <algorithm>
#include <climits>
#include <map>
#include <string>
#include <vector>

namespace isochor {
namespace {

/// The least that a number takes in the file: a digit and a space.
constexpr std::size_t least_number_size = 2;

/// With the spellings of older programs.
const std::map<std::string, CellType> cell_types{{"EDGES", {Shape::line, 1}},
                                                 {"EDGESP2", {Shape::line, 2}},
                                                 {"TRIANGLES", {Shape::triangle, 1}},
                                                 {"TRIANGLESP2", {Shape::triangle, 2}},
                                                 {"QUADRILATERALS", {Shape::quadrilateral, 1}},
                                                 {"QUADRANGLES", {Shape::quadrilateral, 1}},
                                                 {"QUADRILATERALSQ2", {Shape::quadrilateral, 2}},
                                                 {"TETRAHEDRA", {Shape::tetrahedron, 1}},
                                                 {"TETRAEDRA", {Shape::tetrahedron, 1}},
                                                 {"TETRAHEDRAP2", {Shape::tetrahedron, 2}},
                                                 {"HEXAHEDRA", {Shape::hexahedron, 1}},
                                                 {"HEXAEDRA", {Shape::hexahedron, 1}},
                                                 {"HEXAHEDRAQ2", {Shape::hexahedron, 2}}};

bool names_cells(const std::string &keyword)
{
  for (const char *stem : {"EDGESP", "TRIANGLESP", "QUADRILATERALSQ", "TETRAHEDRAP", "HEXAHEDRAQ",
                           "PRISMS", "PYRAMIDS", "PENTAHEDRA", "POLYGONS", "POLYHEDRA"})
    if (keyword.rfind(stem, 0) == 0)
      return true;
  return false;
}

void read_vertices(TextScanner &in, int n_coordinates, MeshFile &file)
{
  if (!file.nodes.empty() || n_coordinates == 0)
    refuse_damage(in.place() + " has Vertices for the second time, or before the Dimension.");
  file.nodes.resize(in.count(least_number_size * n_coordinates));
  for (Point &node : file.nodes) {
    for (int d = 0; d < n_coordinates; ++d)
      node[d] = in.number();
    in.number();
  }
}

void read_cells(TextScanner &in, CellType type, MeshFile &file, std::vector<double> &references)
{
  std::vector<int> nodes(type.n_nodes());
  for (std::size_t n = in.count(least_number_size * nodes.size()); n > 0; --n) {
    for (int &node : nodes)
      node = checked_index(in.number() - 1, INT_MAX, "node");
    file.add_cell(type.shape, nodes.data(), type.n_nodes(), static_cast<int>(references.size()));
    references.push_back(in.number());
  }
}

/// The file's node for each of ours. Each has a row with its place in the unit cell, in steps of
/// one over the order. On a simplex the row starts with what those steps leave of the order.
std::vector<int> read_ordering(TextScanner &in, CellType type)
{
  std::vector<int> order(type.n_nodes(), -1);
  const bool has_all = in.number() == type.n_nodes();
  for (int node = 0; has_all && node < type.n_nodes(); ++node) {
    if (type.is_simplex())
      in.number();
    Point place{};
    for (int d = 0; d < type.dimension(); ++d)
      place[d] = in.number() / type.order;
    for (int a = 0; a < type.n_nodes(); ++a)
      if (place == type.unit_point(a))
        order[a] = node;
  }
  if (std::count(order.begin(), order.end(), -1) > 0)
    refuse_damage(in.place() + " ends an ordering that lacks some nodes.");
  return order;
}

void apply_orderings(const std::map<Shape, std::vector<int>> &orderings, MeshFile &file)
{
  std::vector<int> nodes;
  for (const MeshFile::Cell &cell : file.cells)
    if (const auto order = orderings.find(cell.shape);
        order != orderings.end() && static_cast<int>(order->second.size()) == cell.n_nodes) {
      int *const first = &file.connectivity[cell.first];
      nodes.assign(first, first + cell.n_nodes);
      for (int a = 0; a < cell.n_nodes; ++a)
        first[a] = nodes[order->second[a]];
    }
}

MeshFile parse_medit(const std::string &bytes, const std::string &path, int /*dim*/)
{
  const std::string text = narrow_text(bytes, path);
  TextScanner in(text, '#');
  if (upper_case(in.peek()) != "MESHVERSIONFORMATTED")
    throw MeshFileError("It does not start with MeshVersionFormatted. A .mesh file must be in "
                        "Medit's text format; save it so, or as .vtu.");

  MeshFile file;
  std::vector<double> references;
  std::map<Shape, std::vector<int>> orderings;
  int n_coordinates = 0;
  bool has_end = false;
  while (!has_end && !in.at_end()) {
    const std::string word(in.word());
    const std::string keyword = upper_case(word);
    if (parse_number(word))
      refuse_damage(in.place() + " has more records than were announced.");
    if (keyword == "END") {
      has_end = true;
    } else if (keyword == "DIMENSION") {
      const double dimension = in.number();
      if (dimension != 2 && dimension != 3)
        refuse_damage(in.place() + " has a Dimension that is neither 2 nor 3.");
      n_coordinates = static_cast<int>(dimension);
    } else if (keyword == "VERTICES") {
      read_vertices(in, n_coordinates, file);
    } else if (const auto type = cell_types.find(keyword); type != cell_types.end()) {
      read_cells(in, type->second, file, references);
    } else if (const auto ordered = cell_types.find(keyword.substr(0, keyword.find("ORDERING")));
               ordered != cell_types.end()) {
      orderings[ordered->second.shape] = read_ordering(in, ordered->second);
    } else if (names_cells(keyword) && keyword.find("ORDERING") == std::string::npos) {
      if (in.number() != 0)
        refuse_cell_type(word);
    } else {
      while (parse_number(in.peek()))
        in.word();
    }
  }
  // Some programs leave out the End, but none the last line break.
  if (!has_end && text.back() != '\n' && text.back() != '\r')
    refuse_damage("It ends within a line, and without End.");
  apply_orderings(orderings, file);
  file.add_labelled_sets(references);
  return file;
}

const bool registered = register_mesh_format({".mesh"}, parse_medit);

} // namespace
} // namespace isochor
