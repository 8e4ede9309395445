#include <isochor/base/error.h>
#include <isochor/base/mpi.h>
#include <isochor/base/text.h>
#include <isochor/geometry/frame.h>
#include <isochor/geometry/sources/sources.h>
#include <isochor/input/spelling.h>
#include <isochor/solid/fields/file_arrays.h>

#include <cmath>

namespace isochor {
namespace {

/// Letter case counts only where it tells two arrays apart.
const MeshArray *find_array(const std::string &name, const std::vector<MeshArray> &arrays)
{
  const MeshArray *similar = nullptr;
  for (const MeshArray &array : arrays)
    if (array.name == name)
      return &array;
    else if (similar == nullptr && spelling::folded(array.name) == spelling::folded(name))
      similar = &array;
  return similar;
}

/// Exodus keeps a vector as scalars, such as fibre_x and fibre_y.
std::vector<const MeshArray *> find_components(const std::string &name,
                                               const std::vector<MeshArray> &arrays)
{
  if (const MeshArray *whole = find_array(name, arrays))
    return {whole};
  std::vector<const MeshArray *> components;
  for (const char *joint : {"_", ""}) {
    for (const char *axis : {"x", "y", "z"}) {
      const MeshArray *component = find_array(concat(name, joint, axis), arrays);
      if (component == nullptr)
        break;
      components.push_back(component);
    }
    if (components.size() > 1)
      return components;
    components.clear();
  }
  return components;
}

/// The arrays that `Array` names, side by side.
MeshArray gather(const Section &field, const std::string &path,
                 const std::vector<MeshArray> &arrays)
{
  std::vector<const MeshArray *> parts;
  for (const std::string &name : field.words("Array")) {
    const std::vector<const MeshArray *> components = find_components(name, arrays);
    if (components.empty()) {
      std::vector<std::string> names(arrays.size());
      std::transform(arrays.begin(), arrays.end(), names.begin(),
                     [](const MeshArray &array) { return array.name; });
      field.fail("Array", concat(path, " has no array '", name, "'. ",
                                 names.empty() ? "It has no point or cell data; name another File"
                                               : "Its arrays are: ",
                                 names, "."));
    }
    parts.insert(parts.end(), components.begin(), components.end());
  }

  MeshArray result{field.name(), parts[0]->is_nodal, 0, {}};
  for (const MeshArray *part : parts) {
    if (part->is_nodal != result.is_nodal)
      field.fail("Array", "This mixes point data and cell data. Give each a Field of its own.");
    result.n_components += part->n_components;
  }
  for (std::size_t i = 0; i < parts[0]->values.size() / parts[0]->n_components; ++i)
    for (const MeshArray *part : parts)
      std::copy_n(&part->values[i * part->n_components], part->n_components,
                  std::back_inserter(result.values));
  return result;
}

/// A cord takes the data of the file's line, even where it lies on the surface too.
void match_cords(const Mesh &mesh, const Mesh &file, std::vector<int> &file_cells)
{
  const Mesh lines{file.dim, file.nodes, CellBlocks(file.blocks[1]), {}};
  const CellLocator locator(lines);
  const Cells &cords = mesh.blocks[1];
  const ShapeTable center = tabulate(cords.type(), Rule::center);
  for (int c = 0; c < cords.size(); ++c)
    if (const std::optional<CellPoint> found =
            locator.find(Frame(center, 0, cords[c], mesh.nodes.data()).position))
      file_cells[mesh.blocks.first_cell(1) + c] = file.blocks.first_cell(1) + found->cell;
}

} // namespace

FileArrays::FileArrays(Section mesh_section, const Mesh &mesh, MPI_Comm comm)
    : mesh_section_(std::move(mesh_section)), mesh_(mesh), comm_(comm)
{
}

const FileArrays::Source &FileArrays::open(const Section &owner)
{
  const std::string path = owner.path("File");
  if (const auto known = sources_.find(path); known != sources_.end())
    return known->second;
  FileMesh file = read_file_mesh(owner, mesh_.dim, {{}, /*takes_all=*/mesh_.blocks.size() > 1});
  file.mesh.nodes = place_nodes(mesh_section_, mesh_.dim, std::move(file.mesh.nodes));
  Source &source = sources_.try_emplace(path, std::move(file)).first->second;

  const Mesh &other = source.file.mesh;
  std::map<Point, int> cell_at_center;
  for (int c = 0; c < other.blocks.n_cells(); ++c)
    cell_at_center.emplace(cell_center(other, c), c);
  for (const Cells &cells : mesh_.blocks) {
    const ShapeTable center = tabulate(cells.type(), Rule::center);
    for (int c = 0; c < cells.size(); ++c)
      if (const auto same = cell_at_center.find(cell_center(cells, c, mesh_.nodes));
          same != cell_at_center.end()) {
        source.file_cells.push_back(same->second);
      } else {
        const std::optional<CellPoint> found =
            source.locator.find(Frame(center, 0, cells[c], mesh_.nodes.data()).position);
        source.file_cells.push_back(found ? found->cell : -1);
      }
  }
  if (other.blocks.size() > 1)
    match_cords(mesh_, other, source.file_cells);
  return source;
}

MeshArray FileArrays::to_cells(const MeshArray &array, const Source &source) const
{
  const std::size_t n = array.n_components;
  MeshArray result{array.name, false, array.n_components, {}};
  result.values.assign(n * mesh_.blocks.n_cells(), std::nan(""));
  for (std::size_t c = 0; c < source.file_cells.size(); ++c)
    if (source.file_cells[c] >= 0)
      std::copy_n(&array.values[n * source.file_cells[c]], n, &result.values[n * c]);
  return result;
}

MeshArray FileArrays::to_nodes(const MeshArray &array, const Source &source) const
{
  const Mesh &other = source.file.mesh;
  const std::size_t n = array.n_components;
  MeshArray result{array.name, true, array.n_components, {}};
  result.values.assign(n * mesh_.nodes.size(), std::nan(""));

  // A node's own cell comes first, since the data may jump between nodes that coincide.
  const auto transfer = [&](int node, int file_cell) {
    const Point &point = mesh_.nodes[node];
    double *const values = &result.values[n * node];
    std::optional<CellPoint> found;
    if (file_cell >= 0) {
      for (int a = 0; a < other.blocks.type_of(file_cell).n_nodes(); ++a)
        if (other.nodes[other.blocks.nodes_of(file_cell)[a]] == point) {
          std::copy_n(&array.values[n * other.blocks.nodes_of(file_cell)[a]], n, values);
          return;
        }
      found.emplace(other, file_cell, point);
    }
    if (!found || !found->is_hit())
      found = source.locator.find(point);
    for (std::size_t k = 0; k < n && found; ++k) {
      const auto value = [&](int a) {
        return array.values[n * other.blocks.nodes_of(found->cell)[a] + k];
      };
      values[k] = value(0);
      for (int a = 1; a < found->shapes.n_nodes; ++a)
        values[k] += found->shapes.value(0, a) * (value(a) - value(0));
    }
  };
  std::vector<bool> is_done(mesh_.nodes.size());
  for (int c = 0; c < mesh_.blocks.n_cells(); ++c)
    for (int a = 0; a < mesh_.blocks.type_of(c).n_nodes(); ++a)
      if (const int node = mesh_.blocks.nodes_of(c)[a]; !is_done[node]) {
        is_done[node] = true;
        transfer(node, source.file_cells[c]);
      }
  return result;
}

MeshArray FileArrays::read(const Section &field)
{
  if (!field.has("File") && !mesh_section_.has("File"))
    field.fail("File", "The mesh is a Shape, and has no arrays. Name a File that has this one.");
  const Section &owner = field.has("File") ? field : mesh_section_;
  const std::string path = owner.path("File");

  MeshArray result{field.name(), true, 1, {}};
  collectively(comm_, [&] {
    if (mpi::rank(comm_) != 0)
      return;
    const Source &source = open(owner);
    const MeshArray array = gather(field, path, source.file.arrays);
    result = array.is_nodal ? to_nodes(array, source) : to_cells(array, source);
    if (std::all_of(result.values.begin(), result.values.end(),
                    [](double value) { return std::isnan(value); }))
      field.fail("Array", path + " has no values of this array anywhere on the mesh. Save both in "
                                 "the same place and units.");
  });
  mpi::broadcast(result.is_nodal, 0, comm_);
  mpi::broadcast(result.n_components, 0, comm_);
  mpi::broadcast(result.values, 0, comm_);
  return result;
}

} // namespace isochor
