#include <isochor/base/text.h>
#include <isochor/geometry/sources/mesh_file.h>
#include <isochor/input/spelling.h>
#include <isochor/input/text_file.h>

#include <array>
#include <cmath>
#include <filesystem>
#include <map>
#include <utility>

namespace isochor {
namespace {

/// Room for the largest mesh that a structure may have, and for the members of its sets.
constexpr std::size_t max_cells = 40'000'000;

/// MPI counts bytes in an int.
constexpr int max_mebibytes = 2047;

const std::vector<int> &face_vertices(Shape shape, int face)
{
  static std::map<Shape, std::vector<std::vector<int>>> faces;
  if (faces.count(shape) == 0)
    faces[shape] = CellType{shape, 1}.faces();
  return faces[shape].at(face);
}

} // namespace

void refuse_damage(const std::string &problem)
{
  throw MeshFileError(problem + " The file is damaged or cut short; save it again.");
}

void refuse_cell_type(const std::string &name)
{
  throw MeshFileError("Cells of type " + name +
                      " are not supported. Mesh with lines, triangles, quadrilaterals, tetrahedra "
                      "or hexahedra, of order 1 or 2.");
}

int checked_index(double value, std::size_t size, const char *what)
{
  if (!(value >= 0 && value < static_cast<double>(size)) || value != std::floor(value))
    refuse_damage(concat("It refers to a ", what, " that it does not have."));
  return static_cast<int>(value);
}

int MeshFile::add_cell(Shape shape, const int *cell_nodes, int n_nodes, int record)
{
  if (cells.size() == max_cells)
    throw MeshFileError(concat("It has more cells and members of sets than the limit of ",
                               max_cells, ". Use a coarser mesh."));
  cells.push_back({shape, n_nodes, record, connectivity.size()});
  connectivity.insert(connectivity.end(), cell_nodes, cell_nodes + n_nodes);
  return static_cast<int>(cells.size()) - 1;
}

int MeshFile::add_face(int cell, int face)
{
  const Shape shape = cells[cell].shape;
  std::array<int, 4> vertices{};
  int n = 0;
  for (const int v : face_vertices(shape, face))
    vertices[n++] = nodes_of(cell)[v];
  return add_cell(CellType{shape, 1}.face_type().shape, vertices.data(), n);
}

void MeshFile::add_labelled_sets(const std::vector<double> &label_of_record)
{
  constexpr std::array kinds{"point", "curve", "surface", "volume"};
  constexpr double largest_label = 1e15;
  std::map<std::pair<int, long>, std::vector<int>> members;
  for (int c = 0; c < static_cast<int>(cells.size()); ++c)
    if (const double label = label_of_record[cells[c].record]; std::abs(label) < largest_label)
      members[{dimension_of(c), std::lround(label)}].push_back(c);
  for (auto &[key, list] : members)
    sets.push_back({kinds[key.first], "", std::to_string(key.second), std::move(list)});
}

bool register_mesh_format(const std::vector<std::string> &extensions, MeshFormat format)
{
  bool is_new = true;
  for (const std::string &extension : extensions)
    is_new = Registry<MeshFormat>::add(extension, format) && is_new;
  return is_new;
}

MeshFormat find_mesh_format(const std::string &path)
{
  const auto &formats = Registry<MeshFormat>::all();
  const auto format = formats.find(spelling::folded(std::filesystem::path(path).extension()));
  return format == formats.end() ? nullptr : format->second;
}

std::string read_mesh_bytes(const std::string &path, const std::string &where)
{
  return read_file(path, max_mebibytes, where, MPI_COMM_SELF);
}

} // namespace isochor
