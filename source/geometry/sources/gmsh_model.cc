#include <isochor/base/text.h>
#include <isochor/geometry/frame.h>
#include <isochor/geometry/sources/gmsh_session.h>

#include <gmsh.h>

#include <algorithm>
#include <map>
#include <numeric>
#include <set>

namespace isochor {
namespace {

constexpr int gmsh_quadrilateral = 3;
constexpr int gmsh_hexahedron = 5;

/// By Gmsh's numbers.
const std::map<int, CellType> cell_types{
    {15, {Shape::point, 1}},         {1, {Shape::line, 1}},        {8, {Shape::line, 2}},
    {2, {Shape::triangle, 1}},       {9, {Shape::triangle, 2}},    {3, {Shape::quadrilateral, 1}},
    {10, {Shape::quadrilateral, 2}}, {4, {Shape::tetrahedron, 1}}, {11, {Shape::tetrahedron, 2}},
    {5, {Shape::hexahedron, 1}},     {12, {Shape::hexahedron, 2}}};

struct ElementProperties {
  explicit ElementProperties(int type)
  {
    int n_vertices = 0;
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

/// Groups by number, with their entities.
using Groups = std::map<int, std::vector<int>>;

std::vector<int> all_entities(int dimension)
{
  gmsh::vectorpair pairs;
  gmsh::model::getEntities(pairs, dimension);
  std::vector<int> entities;
  for (const auto &pair : pairs)
    entities.push_back(pair.second);
  return entities;
}

Groups physical_groups(int dimension, bool entities_are_groups)
{
  Groups groups;
  if (entities_are_groups) {
    for (const int entity : all_entities(dimension))
      if (entity != 0)
        groups[entity] = {entity};
    return groups;
  }
  gmsh::vectorpair pairs;
  gmsh::model::getPhysicalGroups(pairs, dimension);
  for (const auto &pair : pairs)
    gmsh::model::getEntitiesForPhysicalGroup(dimension, pair.second, groups[pair.second]);
  return groups;
}

/// Turns the elements of entities into cells, with the nodes numbered in the order of their tags.
class CellReader {
public:
  CellReader(const Section &section, std::vector<Point> &nodes) : section_(section)
  {
    std::vector<std::size_t> tags;
    std::vector<double> coordinates;
    std::vector<double> parametric;
    gmsh::model::mesh::getNodes(tags, coordinates, parametric, -1, -1, false, false);
    tags_ = tags;
    std::sort(tags_.begin(), tags_.end());
    nodes.resize(tags.size());
    for (std::size_t i = 0; i < tags.size(); ++i)
      std::copy_n(&coordinates[3 * i], 3, nodes[number(tags[i])].begin());
    if (!std::all_of(coordinates.begin(), coordinates.end(),
                     [](double x) { return std::isfinite(x); }))
      section.fail("File", "A node's coordinate is not finite. Save the mesh again.");
  }

  /// Format 2 repeats an element for each of its groups; the cells are distinct.
  Cells read(int dimension, const std::vector<int> &entities) const
  {
    Cells cells;
    int gmsh_type = 0;
    std::set<VertexKey> seen;
    for (const int entity : entities)
      for (const int type : element_types(dimension, entity)) {
        if (gmsh_type != 0 && type != gmsh_type)
          section_.fail("File",
                        concat("The mesh has mixed cell types: ", ElementProperties(gmsh_type).name,
                               " and ", ElementProperties(type).name,
                               ". Mesh it with one type; Mesh.SubdivisionAlgorithm makes "
                               "all cells quadrilaterals (1) or hexahedra (2)."));
        if (gmsh_type == 0)
          cells = Cells(cell_type(type));
        gmsh_type = type;
        const Cells block = read_block(type, entity);
        for (int c = 0; c < block.size(); ++c)
          if (seen.insert(block.key(c)).second)
            cells.push_back(block[c]);
      }
    return cells;
  }

private:
  CellType cell_type(int type) const
  {
    if (cell_types.count(type) == 0)
      section_.fail("File", concat("The mesh has cells of type ", ElementProperties(type).name,
                                   ". Use lines, triangles, quadrilaterals, tetrahedra or "
                                   "hexahedra of order 1 or 2, not mixed, with "
                                   "Mesh.SecondOrderIncomplete = 0."));
    return cell_types.at(type);
  }

  int number(std::size_t tag) const
  {
    const auto found = std::lower_bound(tags_.begin(), tags_.end(), tag);
    if (found == tags_.end() || *found != tag)
      section_.fail("File", "An element has a node that the file lacks. Save the mesh again.");
    return static_cast<int>(found - tags_.begin());
  }

  Cells read_block(int type, int entity) const
  {
    std::vector<std::size_t> element_tags;
    std::vector<std::size_t> node_tags;
    gmsh::model::mesh::getElementsByType(type, element_tags, node_tags, entity);
    Cells cells(cell_type(type));
    const std::vector<int> order = ElementProperties(type).node_order(cells.type());
    for (std::size_t first = 0; first < node_tags.size(); first += order.size())
      for (const int i : order)
        cells.nodes.push_back(number(node_tags[first + i]));
    return cells;
  }

  const Section &section_;
  std::vector<std::size_t> tags_;
};

void check_dimension(const Section &section, Mesh &mesh)
{
  if (mesh.cell_dim() > mesh.dim)
    section.fail("File",
                 concat("The mesh of ", mesh.cells.type().name(),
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

bool GmshSession::has_only_cubes() const
{
  const std::vector<int> types = element_types(top_dimension());
  return top_dimension() < 2 || types == std::vector{gmsh_quadrilateral} ||
         types == std::vector{gmsh_hexahedron};
}

Mesh GmshSession::extract(int dim) const
{
  const int cell_dim = top_dimension();
  if (cell_dim == 0)
    section_.fail("File", "The file gives no cells. It needs curves, surfaces or volumes, meshed "
                          "and in a physical group if there is any.");

  // A geometry gives what Gmsh would save of it: its groups, if it has any of this dimension.
  std::set<int> grouped;
  if (is_geometry_ && option("Mesh.SaveAll") == 0)
    for (const auto &group : physical_groups(cell_dim, false))
      grouped.insert(group.second.begin(), group.second.end());

  Mesh mesh;
  mesh.dim = dim;
  const CellReader reader(section_, mesh.nodes);
  mesh.cells =
      reader.read(cell_dim, grouped.empty() ? all_entities(cell_dim)
                                            : std::vector<int>(grouped.begin(), grouped.end()));
  if (mesh.cells.size() == 0)
    section_.fail("File", "The physical groups hold no cells. Check them in Gmsh.");

  CellType part = mesh.cells.type();
  for (int dimension = cell_dim; dimension >= 0; --dimension, part = part.face_type())
    for (const auto &[number, entities] : physical_groups(dimension, entities_are_groups_)) {
      MeshSet set{"", std::to_string(number), Cells(part)};
      gmsh::model::getPhysicalName(dimension, number, set.name);
      const Cells cells = reader.read(dimension, entities);
      if (cells.size() > 0 &&
          (cells.type().shape != part.shape || cells.type().n_nodes() != part.n_nodes()))
        section_.fail("File", concat("The mesh has mixed cell types: ", mesh.cells.type().name(),
                                     " and, in group ", number, ", ", cells.type().name(),
                                     ". Mesh it with one type and one order."));
      set.cells.nodes = cells.nodes;
      mesh.sets.push_back(std::move(set));
    }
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
