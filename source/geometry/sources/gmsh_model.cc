#include <isochor/base/text.h>
#include <isochor/geometry/frame.h>
#include <isochor/geometry/sources/file_mesh.h>
#include <isochor/geometry/sources/gmsh_session.h>
#include <isochor/geometry/sources/msh_file.h>

#include <gmsh.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>
#include <optional>
#include <string>
#include <utility>
#include <vector>

namespace isochor {
namespace {

/// By Gmsh's number for each type of element.
const std::map<int, CellType> cell_types{
    {15, {Shape::point, 1}},         {1, {Shape::line, 1}},        {8, {Shape::line, 2}},
    {2, {Shape::triangle, 1}},       {9, {Shape::triangle, 2}},    {3, {Shape::quadrilateral, 1}},
    {10, {Shape::quadrilateral, 2}}, {4, {Shape::tetrahedron, 1}}, {11, {Shape::tetrahedron, 2}},
    {5, {Shape::hexahedron, 1}},     {12, {Shape::hexahedron, 2}}};

/// Those of order 2 without their centres.
const std::map<int, CellType> incomplete_types{{16, {Shape::quadrilateral, 2}},
                                               {17, {Shape::hexahedron, 2}}};

struct ElementProperties {
  explicit ElementProperties(int type)
  {
    gmsh::model::mesh::getElementProperties(type, name, dimension, order, n_nodes, coordinates,
                                            n_vertices);
  }

  /// Gmsh's number for each of our nodes. Its cubes run from -1 to 1.
  std::vector<int> node_order(CellType type) const
  {
    std::vector<int> numbers(n_nodes);
    for (int i = 0; i < n_nodes; ++i) {
      Point point{};
      for (int d = 0; d < dimension; ++d) {
        const double coordinate = coordinates[i * dimension + d];
        point[d] = type.is_simplex() ? coordinate : (coordinate + 1) / 2;
      }
      for (int a = 0; a < n_nodes; ++a)
        if (distance(point, type.unit_point(a)) < 0.1)
          numbers[a] = i;
    }
    return numbers;
  }

  std::string name;
  int dimension = 0;
  int order = 0;
  int n_nodes = 0;
  int n_vertices = 0;
  std::vector<double> coordinates;
};

std::vector<int> element_types(int dimension, int entity = -1)
{
  std::vector<int> types;
  gmsh::model::mesh::getElementTypes(types, dimension, entity);
  return types;
}

int top_dimension()
{
  int dimension = 3;
  while (dimension > 0 && element_types(dimension).empty())
    --dimension;
  return dimension;
}

/// A curve, surface or volume. A group that lists it with a minus sign has its cells reversed.
struct Entity {
  int tag;
  bool is_reversed;
};

/// The entities of each physical group, by its number.
using Groups = std::map<int, std::vector<Entity>>;

std::vector<int> entity_tags(int dimension)
{
  gmsh::vectorpair pairs;
  gmsh::model::getEntities(pairs, dimension);
  std::vector<int> tags;
  for (const auto &pair : pairs)
    tags.push_back(pair.second);
  return tags;
}

/// The numbers of an entity's groups, with their signs.
std::vector<int> groups_of(int dimension, int tag, bool entities_are_groups)
{
  std::vector<int> numbers;
  if (!entities_are_groups)
    gmsh::model::getPhysicalGroupsForEntity(dimension, tag, numbers);
  else if (tag != 0)
    numbers = {tag > MshFile::first_reversed_group ? MshFile::first_reversed_group - tag : tag};
  return numbers;
}

Groups physical_groups(int dimension, bool entities_are_groups)
{
  Groups groups;
  for (const int tag : entity_tags(dimension))
    for (const int number : groups_of(dimension, tag, entities_are_groups))
      groups[std::abs(number)].push_back({tag, number < 0});
  return groups;
}

/// Turns the elements of entities into cells, with the nodes numbered in the order of their tags.
class CellReader {
public:
  CellReader(const Section &section, MeshFile &file) : section_(section), file_(file)
  {
    std::vector<std::size_t> tags;
    std::vector<double> coordinates;
    std::vector<double> parametric;
    gmsh::model::mesh::getNodes(tags, coordinates, parametric, -1, -1, false, false);
    tags_ = tags;
    std::sort(tags_.begin(), tags_.end());
    // Gmsh reads a negative number as a huge one, and may then have written beyond its arrays.
    if (!tags_.empty() && static_cast<std::ptrdiff_t>(tags_.back()) < 0)
      section.fail("File", "The file is damaged: a node has a negative number. Number the nodes "
                           "from 1, or save it again.");
    file.nodes.resize(tags.size());
    for (std::size_t i = 0; i < tags.size(); ++i)
      std::copy_n(&coordinates[3 * i], 3, file.nodes[number(tags[i])].begin());
    if (!std::all_of(coordinates.begin(), coordinates.end(),
                     [](double x) { return std::isfinite(x); }))
      section.fail("File", "A node's coordinate is not finite. Save the mesh again.");
  }

  /// Adds the cells of the mesh. Format 2 repeats an element for each of its groups.
  void read_mesh(int dimension, const std::vector<Entity> &entities)
  {
    mesh_dimension_ = dimension;
    read(dimension, entities);
  }

  /// The numbers of a group's cells. Those of a lower dimension than the mesh's are new.
  std::vector<int> read(int dimension, const std::vector<Entity> &entities)
  {
    std::map<VertexKey, int> of_this_group;
    std::map<VertexKey, int> &known = dimension == mesh_dimension_ ? known_ : of_this_group;
    std::vector<int> cells;
    for (const Entity &entity : entities)
      for (const int gmsh_type : element_types(dimension, entity.tag)) {
        const CellType type = cell_type(gmsh_type);
        const int n_nodes = ElementProperties(gmsh_type).n_nodes;
        std::vector<int> vertices(type.n_vertices());
        std::iota(vertices.begin(), vertices.end(), 0);
        const std::vector<int> nodes = read_block(gmsh_type, entity);
        for (std::size_t first = 0; first < nodes.size(); first += n_nodes) {
          const auto [cell, is_new] = known.try_emplace(vertex_key(&nodes[first], vertices));
          if (is_new)
            cell->second = file_.add_cell(type.shape, &nodes[first], n_nodes);
          cells.push_back(cell->second);
        }
      }
    return cells;
  }

private:
  CellType cell_type(int type) const
  {
    for (const auto *types : {&cell_types, &incomplete_types})
      if (types->count(type) > 0)
        return types->at(type);
    section_.fail("File", concat("The mesh has cells of type ", ElementProperties(type).name,
                                 ". Use lines, triangles, quadrilaterals, tetrahedra or "
                                 "hexahedra of order 1 or 2."));
  }

  int number(std::size_t tag) const
  {
    const auto found = std::lower_bound(tags_.begin(), tags_.end(), tag);
    if (found == tags_.end() || *found != tag)
      section_.fail("File", "An element has a node that the file lacks. Save the mesh again.");
    return static_cast<int>(found - tags_.begin());
  }

  /// The nodes of the elements of one type, in our order.
  std::vector<int> read_block(int gmsh_type, const Entity &entity) const
  {
    std::vector<std::size_t> element_tags;
    std::vector<std::size_t> node_tags;
    gmsh::model::mesh::getElementsByType(gmsh_type, element_tags, node_tags, entity.tag);
    const CellType type = cell_type(gmsh_type);
    std::vector<int> order = ElementProperties(gmsh_type).node_order(type);
    if (entity.is_reversed && type.dimension() > 0) {
      std::vector<int> mirrored = type.mirrored();
      mirrored.resize(order.size());
      for (int &a : mirrored)
        a = order[a];
      order = mirrored;
    }
    std::vector<int> nodes;
    for (std::size_t first = 0; first < node_tags.size(); first += order.size())
      for (const int i : order)
        nodes.push_back(number(node_tags[first + i]));
    return nodes;
  }

  const Section &section_;
  MeshFile &file_;
  std::vector<std::size_t> tags_;
  int mesh_dimension_ = 0;
  std::map<VertexKey, int> known_; ///< the cells of the mesh
};

void check_dimension(const Section &section, Mesh &mesh)
{
  if (mesh.cell_dim() > mesh.dim)
    section.fail("File",
                 concat("The mesh of ", mesh.cells().type().name(),
                        " has dimension 3, and the case has dimension 2. Set Dimension = 3, "
                        "or use a plane mesh."));
  if (mesh.dim == 3)
    return;
  const auto [lower, upper] = bounding_box(mesh.nodes);
  if (upper[2] - lower[2] > 1e-6 * distance(lower, upper))
    section.fail("File", concat("The mesh reaches from z = ", lower[2], " to ", upper[2],
                                ", and the case has dimension 2. Draw it in the x-y plane, or set "
                                "Dimension = 3."));
  for (Point &node : mesh.nodes)
    node[2] = 0;
}

} // namespace

int GmshSession::cell_dim() const
{
  return top_dimension();
}

std::optional<CellType> GmshSession::cell_type() const
{
  const std::vector<int> types = element_types(top_dimension());
  if (types.size() != 1 || cell_types.count(types[0]) == 0)
    return std::nullopt;
  return cell_types.at(types[0]);
}

std::size_t GmshSession::n_cells() const
{
  std::size_t n = 0;
  for (const int type : element_types(top_dimension())) {
    std::vector<std::size_t> element_tags;
    std::vector<std::size_t> node_tags;
    gmsh::model::mesh::getElementsByType(type, element_tags, node_tags);
    n += element_tags.size();
  }
  return n;
}

bool GmshSession::has_only_cubes() const
{
  const int dimension = top_dimension();
  const std::vector<int> types = element_types(dimension);
  return std::all_of(types.begin(), types.end(), [&](int type) {
    return ElementProperties(type).n_vertices == 1 << dimension;
  });
}

bool GmshSession::has_empty_entity() const
{
  const int dimension = gmsh::model::getDimension();
  const std::vector<int> tags = entity_tags(dimension);
  return std::any_of(tags.begin(), tags.end(),
                     [&](int tag) { return element_types(dimension, tag).empty(); });
}

Mesh GmshSession::extract(int dim, const CordChoice &cords) const
{
  const int cell_dim = top_dimension();
  if (cell_dim == 0)
    section_.fail("File", "The file gives no cells. It needs curves, surfaces or volumes, meshed "
                          "and in a physical group if there is any.");

  // A geometry gives what Gmsh would save of it: its groups, if it has any of this dimension.
  const bool takes_all =
      !is_geometry_ || option("Mesh.SaveAll") != 0 || physical_groups(cell_dim, false).empty();
  std::vector<Entity> whole;
  for (const int tag : entity_tags(cell_dim)) {
    const std::vector<int> groups = groups_of(cell_dim, tag, entities_are_groups_);
    if (takes_all || !groups.empty())
      whole.push_back({tag, !groups.empty() && groups.front() < 0});
  }

  Mesh mesh;
  try {
    MeshFile file;
    file.sharing = MeshFile::Sharing::always;
    CellReader reader(section_, file);
    reader.read_mesh(cell_dim, whole);
    if (file.cells.empty())
      section_.fail("File", "The physical groups hold no cells. Check them in Gmsh.");
    for (int dimension = cell_dim; dimension >= 0; --dimension)
      for (const auto &[number, entities] : physical_groups(dimension, entities_are_groups_)) {
        file.sets.push_back({"", "", std::to_string(number), reader.read(dimension, entities)});
        gmsh::model::getPhysicalName(dimension, number, file.sets.back().name);
      }
    mesh = assemble_mesh(std::move(file), 3, cords).mesh;
  } catch (const MeshFileError &error) {
    section_.fail("File", error.what());
  }
  mesh.dim = dim;
  remove_unused_nodes(mesh);
  if (is_geometry_) {
    const double factor = option("Mesh.ScalingFactor");
    for (Point &node : mesh.nodes)
      for (double &coordinate : node)
        coordinate *= factor;
  }
  check_dimension(section_, mesh);
  return mesh;
}

} // namespace isochor
