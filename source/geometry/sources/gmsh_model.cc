#include <isochor/base/text.h>
#include <isochor/geometry/frame.h>
#include <isochor/geometry/sources/gmsh_session.h>
#include <isochor/geometry/sources/msh_file.h>

#include <gmsh.h>

#include <algorithm>
#include <map>
#include <numeric>
#include <set>

namespace isochor {
namespace {

/// By Gmsh's numbers.
const std::map<int, CellType> cell_types{
    {15, {Shape::point, 1}},         {1, {Shape::line, 1}},        {8, {Shape::line, 2}},
    {2, {Shape::triangle, 1}},       {9, {Shape::triangle, 2}},    {3, {Shape::quadrilateral, 1}},
    {10, {Shape::quadrilateral, 2}}, {4, {Shape::tetrahedron, 1}}, {11, {Shape::tetrahedron, 2}},
    {5, {Shape::hexahedron, 1}},     {12, {Shape::hexahedron, 2}}};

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

/// By number.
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
  CellReader(const Section &section, std::vector<Point> &nodes) : section_(section)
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
    nodes.resize(tags.size());
    for (std::size_t i = 0; i < tags.size(); ++i)
      std::copy_n(&coordinates[3 * i], 3, nodes[number(tags[i])].begin());
    if (!std::all_of(coordinates.begin(), coordinates.end(),
                     [](double x) { return std::isfinite(x); }))
      section.fail("File", "A node's coordinate is not finite. Save the mesh again.");
  }

  /// Format 2 repeats an element for each of its groups; the cells are distinct.
  Cells read(int dimension, const std::vector<Entity> &entities) const
  {
    Cells cells;
    int gmsh_type = 0;
    std::set<VertexKey> seen;
    for (const Entity &entity : entities)
      for (const int type : element_types(dimension, entity.tag)) {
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

  Cells read_block(int type, const Entity &entity) const
  {
    std::vector<std::size_t> element_tags;
    std::vector<std::size_t> node_tags;
    gmsh::model::mesh::getElementsByType(type, element_tags, node_tags, entity.tag);
    Cells cells(cell_type(type));
    std::vector<int> order = ElementProperties(type).node_order(cells.type());
    if (entity.is_reversed && cells.type().dimension() > 0) {
      std::vector<int> mirrored = cells.type().mirrored();
      for (int &a : mirrored)
        a = order[a];
      order = mirrored;
    }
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

Mesh GmshSession::extract(int dim) const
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
  mesh.dim = dim;
  const CellReader reader(section_, mesh.nodes);
  mesh.cells = reader.read(cell_dim, whole);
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
