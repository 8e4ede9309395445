#include <isochor/base/text.h>
#include <isochor/geometry/sources/generator_arguments.h>
#include <isochor/geometry/subdivision.h>
#include <isochor/input/spelling.h>

#include <deal.II/grid/grid_generator.h>
#include <deal.II/grid/tria.h>
#include <deal.II/grid/tria_accessor.h>
#include <deal.II/grid/tria_iterator.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>
#include <string>
#include <utility>
#include <vector>

namespace isochor {
namespace {

/// Copies the active cells of a triangulation, with the nodes of order 2 on its manifolds.
template <int cell_dim, int dim>
class MeshCopier {
public:
  MeshCopier(const dealii::Triangulation<cell_dim, dim> &triangulation, int order)
  {
    const CellType type{CellType::cube(cell_dim).shape, order};
    mesh_.dim = dim;
    mesh_.cells() = Cells(type);
    for (const dealii::Point<dim> &vertex : triangulation.get_vertices())
      add_node(vertex);

    std::map<unsigned, Cells> boundaries;
    for (const auto &cell : triangulation.active_cell_iterators()) {
      if (order == 2)
        add_middle_nodes(*cell);
      append(*cell, mesh_.cells());
      if constexpr (cell_dim == dim)
        for (const unsigned f : cell->face_indices())
          if (const auto face = cell->face(f); face->at_boundary())
            append(*face,
                   boundaries.try_emplace(face->boundary_id(), type.face_type()).first->second);
    }
    for (auto &[id, faces] : boundaries)
      mesh_.sets.push_back({"", std::to_string(id), std::move(faces)});
    remove_unused_nodes(mesh_);
  }

  Mesh take() { return std::move(mesh_); }

private:
  void add_node(const dealii::Point<dim> &point)
  {
    Point &node = mesh_.nodes.emplace_back();
    for (int d = 0; d < dim; ++d)
      node[d] = point[d];
  }

  /// deal.II numbers a cube's vertices lexicographically, and VTK round each square.
  template <class Object>
  static std::vector<int> vertices_of(const Object &object)
  {
    std::vector<int> vertices;
    for (const unsigned v : object.vertex_indices())
      vertices.push_back(static_cast<int>(object.vertex_index(v)));

    for (std::size_t v = 2; v < vertices.size(); v += 4)
      std::swap(vertices[v], vertices[v + 1]);
    return vertices;
  }

  template <class Object>
  void add_middle_node(const Object &object)
  {
    const std::vector<int> vertices = vertices_of(object);
    std::vector<int> all(vertices.size());
    std::iota(all.begin(), all.end(), 0);
    if (middle_nodes_.emplace(vertex_key(vertices.data(), all), mesh_.nodes.size()).second)
      add_node(object.center(/*respect_manifold=*/true,
                             /*interpolate_from_surrounding=*/all.size() > 2));
  }

  template <class Cell>
  void add_middle_nodes(const Cell &cell)
  {
    if constexpr (cell_dim > 1)
      for (const unsigned l : cell.line_indices())
        add_middle_node(*cell.line(l));

    if constexpr (cell_dim == 3)
      for (const unsigned f : cell.face_indices())
        add_middle_node(*cell.face(f));
    add_middle_node(cell);
  }

  template <class Object>
  void append(const Object &object, Cells &cells) const
  {
    const std::vector<int> vertices = vertices_of(object);
    cells.nodes.insert(cells.nodes.end(), vertices.begin(), vertices.end());
    for (int a = cells.type().n_vertices(); a < cells.type().n_nodes(); ++a)
      cells.nodes.push_back(middle_nodes_.at(vertex_key(vertices.data(), cells.type().parents(a))));
  }

  Mesh mesh_;
  std::map<VertexKey, int> middle_nodes_;
};

/// By its name, deal.II wants five arguments for this shape before 9.6 and six from then on. So it
/// is called directly, and its boundary gets the numbers of the later versions here.
void make_cylinder_shell(dealii::Triangulation<3> &triangulation, const std::string &arguments)
{
  enum : dealii::types::boundary_id { inside, outside, bottom, top };
  const std::vector<std::string> texts = spelling::split(arguments, ':');
  const auto count = [&](int i) { return static_cast<unsigned>(std::stod(texts[i])); };
  const double length = std::stod(texts[0]);
  const double inner_radius = std::stod(texts[1]);
  const double outer_radius = std::stod(texts[2]);
  dealii::GridGenerator::cylinder_shell(triangulation, length, inner_radius, outer_radius, count(3),
                                        count(4));
  if (texts.size() < 6 || texts[5] != "true")
    return;
  constexpr double tolerance = 1e-10;
  for (const auto &face : triangulation.active_face_iterators())
    if (face->at_boundary()) {
      const double height = face->center()[2] / length;
      const double radius = std::hypot(face->vertex(0)[0], face->vertex(0)[1]);
      if (height < tolerance || height > 1 - tolerance)
        face->set_boundary_id(height < tolerance ? bottom : top);
      else
        face->set_boundary_id(2 * radius < inner_radius + outer_radius ? inside : outside);
    }
}

template <int cell_dim, int dim>
void make_shape(dealii::Triangulation<cell_dim, dim> &triangulation, const std::string &name,
                const std::string &arguments)
{
  if constexpr (cell_dim == 3)
    if (name == "cylinder_shell")
      return make_cylinder_shell(triangulation, arguments);
  dealii::GridGenerator::generate_from_name_and_arguments(triangulation, name, arguments);
}

template <int cell_dim, int dim>
Mesh generate(const MeshRequest &request, const std::string &name)
{
  const Section &section = request.section;
  const std::string arguments = section.text("Arguments");
  const long n_refinements = section.integer("Refinements", Range::non_negative);
  check_generator_arguments(request, name);
  dealii::Triangulation<cell_dim, dim> triangulation;
  try {
    make_shape(triangulation, name, arguments);
  } catch (const std::exception &) {
    triangulation.clear();
  }
  if (triangulation.n_active_cells() == 0)
    section.fail("Arguments",
                 concat("deal.II cannot make a ", name, " in ", dim,
                        "D from these. Give every argument that GridGenerator::", name,
                        " takes after the triangulation, as plain numbers, separated by colons: "
                        "'0.5, 0.5 : 0.25 : false' is a hyper_ball in 2D."));

  Mesh coarse = MeshCopier<cell_dim, dim>(triangulation, 1).take();
  request.orient(coarse);
  request.check_refinement(
      coarse, std::max(std::pow(2, n_refinements), request.coarseness(coarse) / request.order()));
  triangulation.refine_global(n_refinements);
  for (;; triangulation.refine_global()) {
    Mesh mesh = MeshCopier<cell_dim, dim>(triangulation, request.order()).take();
    if (request.wants_simplices())
      split_into_simplices(mesh);
    if (request.coarseness(mesh) <= 1)
      return mesh;
    request.check_refinement(mesh, 2);
  }
}

} // namespace

Mesh make_generated_mesh(const MeshRequest &request, const std::string &name)
{
  if (name == "hyper_sphere")
    return request.dim == 2 ? generate<1, 2>(request, name) : generate<2, 3>(request, name);
  return request.dim == 2 ? generate<2, 2>(request, name) : generate<3, 3>(request, name);
}

} // namespace isochor
