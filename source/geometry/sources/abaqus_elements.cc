#include <isochor/geometry/sources/abaqus_elements.h>
#include <isochor/geometry/sources/mesh_file.h>
#include <isochor/input/spelling.h>

#include <algorithm>
#include <array>
#include <cstdlib>
#include <cstring>
#include <map>

namespace isochor::abaqus {
namespace {

/// Our face for S1, S2 and so on. Those of the other shapes are in our order.
constexpr std::array hexahedron_faces{4, 5, 2, 1, 3, 0};

/// Abaqus' node for the centres of a hexahedron's faces and for its own.
constexpr std::array hexahedron_centers{26, 24, 23, 25, 21, 22, 20};

/// Prefixes of element types that are followed by the number of nodes, as in T3D2.
const std::array<std::vector<const char *>, 3> stems_by_dimension{
    {{"T2D", "T3D", "R2D", "RB2D", "RB3D", "RAX", "DC1D", "AC1D"},
     {"CPE", "CPS", "CPEG", "CAX", "CGAX", "DC2D", "DCAX", "AC2D", "ACAX", "COH2D", "COHAX", "S",
      "DS", "M3D", "SFM3D", "R3D", "STRI"},
     {"C3D", "DC3D", "AC3D", "EC3D", "FC3D", "Q3D", "COH3D", "SC", "CSS"}}};

const std::vector<std::string> shell_stems{"S", "DS", "M3D", "SFM3D", "R3D", "STRI"};

const std::array<std::map<long, Shape>, 3> shapes_by_dimension{
    {{{2, Shape::line}, {3, Shape::line}},
     {{3, Shape::triangle},
      {6, Shape::triangle},
      {4, Shape::quadrilateral},
      {8, Shape::quadrilateral},
      {9, Shape::quadrilateral}},
     {{4, Shape::tetrahedron},
      {10, Shape::tetrahedron},
      {8, Shape::hexahedron},
      {20, Shape::hexahedron},
      {27, Shape::hexahedron}}}};

/// The number after a stem, or 0.
long number_after(const char *stem, const std::string &name)
{
  return name.rfind(stem, 0) == 0 ? std::strtol(&name[std::strlen(stem)], nullptr, 10) : 0;
}

} // namespace

int ElementType::node(int a) const
{
  if (shape == Shape::line && n_nodes == 3)
    return a == 0 ? 0 : 3 - a;
  return a < 20 ? a : hexahedron_centers[a - 20];
}

Side ElementType::side(const std::string &name) const
{
  // The positive normal of a line points to its left, and ours to its right.
  if (name == "SPOS" || name == "SNEG")
    return {(name == "SPOS") != (shape == Shape::line) ? Side::Kind::front : Side::Kind::back};
  if (name.empty() || name == "EDGE")
    return {name.empty() && is_shell ? Side::Kind::front : Side::Kind::free_faces};
  long number = number_after("S", name) + number_after("E", name) + number_after("END", name);
  // Only CalculiX numbers a shell's sides so: its back, its front, and then its edges.
  if (is_shell && shape != Shape::line && name[0] == 'S') {
    if (number == 1 || number == 2)
      return {number == 1 ? Side::Kind::back : Side::Kind::front};
    number = std::max(number, 2L) - 2;
  }
  const std::size_t n_faces =
      shape == Shape::hexahedron ? hexahedron_faces.size() : CellType{shape, 1}.n_vertices();
  const int face = checked_index(static_cast<double>(number) - 1, n_faces, "face");
  return {Side::Kind::face, shape == Shape::hexahedron ? hexahedron_faces[face] : face};
}

std::optional<ElementType> element_type(const std::string &name)
{
  for (const char *stem :
       {"MASS", "ROTARYI", "HEATCAP", "SPRING", "DASHPOT", "CONN", "DCOUP", "GAP", "JOINT"})
    if (name.rfind(stem, 0) == 0)
      return std::nullopt;
  if (name == "STRI65")
    return ElementType{Shape::triangle, 6, true};
  // The last digit of a beam or an axisymmetric shell is its order; cubic ones have two nodes.
  for (const char *stem : {"B", "PIPE", "SAX", "MAX", "MGAX", "DSAX", "SFMAX"})
    if (const long number = number_after(stem, name); number > 0)
      return ElementType{Shape::line, number % 10 == 2 ? 3 : 2, true};
  for (std::size_t d = 0; d < stems_by_dimension.size(); ++d)
    for (const char *stem : stems_by_dimension[d])
      if (const long n = number_after(stem, name); shapes_by_dimension[d].count(n) > 0)
        return ElementType{shapes_by_dimension[d].at(n), static_cast<int>(n),
                           d == 0 || spelling::find(stem, shell_stems) >= 0};
  refuse_cell_type(spelling::quote(name));
}

} // namespace isochor::abaqus
