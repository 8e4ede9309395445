#include <isochor/base/error.h>
#include <isochor/base/text.h>
#include <isochor/geometry/frame.h>
#include <isochor/geometry/sources/sources.h>
#include <isochor/solid/fields/fields.h>
#include <isochor/solid/mesh/cord_sets.h>
#include <isochor/solid/mesh/placement.h>
#include <isochor/solid/mesh/sheets.h>

namespace isochor {
namespace {

template <int dim>
class Placement {
public:
  Placement(const Section &structure, const Surroundings<dim> &surroundings);

  /// Refuses positions outside the domain.
  std::vector<Point> initial_position(std::vector<Point> reference) const;

  /// Refuses an initial position that turns a cell inside out.
  void check_orientation(const Mesh &mesh, const std::vector<Point> &initial) const;

private:
  bool fits(const std::array<Point, 2> &box, double scale) const;
  std::string cure(const std::array<Point, 2> &box) const;

  Section section_;
  Surroundings<dim> domain_;
  Expression position_;
};

template <int dim>
Placement<dim>::Placement(const Section &structure, const Surroundings<dim> &surroundings)
    : section_(structure), domain_(surroundings)
{
  if (structure.has("Initial position"))
    position_ = structure.expression("Initial position", Variables::reference, dim, dim);
}

template <int dim>
std::vector<Point> Placement<dim>::initial_position(std::vector<Point> reference) const
{
  if (position_)
    for (Point &node : reference) {
      const Point X = node;
      for (int d = 0; d < dim; ++d)
        node[d] = position_(X, 0, d);
    }

  const std::array<Point, 2> box = bounding_box(reference);
  if (!fits(box, 1))
    (position_ ? section_ : section_.section("Mesh"))
        .fail(position_ ? "Initial position" : "",
              concat("The structure lies outside the domain: it reaches from ",
                     format_point(box[0], dim), " to ", format_point(box[1], dim),
                     ", and the domain from ", domain_.lower, " to ", domain_.upper, ". ",
                     cure(box)));
  return reference;
}

template <int dim>
bool Placement<dim>::fits(const std::array<Point, 2> &box, double scale) const
{
  // A structure may wrap round a periodic direction, but one that does so this often is in the
  // wrong units.
  constexpr double max_periods = 8;
  const double tolerance = 1e-4 * domain_.dx;
  for (int d = 0; d < dim; ++d) {
    const double lower = scale * box[0][d];
    const double upper = scale * box[1][d];
    if (domain_.periodic[d]
            ? upper - lower > max_periods * (domain_.upper[d] - domain_.lower[d])
            : lower < domain_.lower[d] - tolerance || upper > domain_.upper[d] + tolerance)
      return false;
  }
  return true;
}

template <int dim>
std::string Placement<dim>::cure(const std::array<Point, 2> &box) const
{
  double excess = 0;
  for (int d = 0; d < dim; ++d) {
    const double width = domain_.upper[d] - domain_.lower[d];
    excess = std::max(
        {excess, (domain_.lower[d] - box[0][d]) / width, (box[1][d] - domain_.upper[d]) / width});
  }
  if (!position_)
    for (const double scale : {0.1, 0.01, 1e-3, 1e-6, 10.0, 100.0, 1e3})
      if ((excess > 0.5 || scale > 1) && fits(box, scale))
        return concat("Is the mesh in other units? It would fit with Scale = ",
                      scale * section_.section("Mesh").number("Scale"), " in its subsection Mesh.");
  return "Check its units; Scale and Offset in its subsection Mesh resize and move it.";
}

template <int dim>
void Placement<dim>::check_orientation(const Mesh &mesh, const std::vector<Point> &initial) const
{
  if (!position_ || !mesh.is_filled())
    return;
  const ShapeTable table = tabulate(mesh.cells().type(), Rule::stress);
  for (int c = 0; c < mesh.cells().size(); ++c)
    for (int q = 0; q < table.size(); ++q)
      if (Frame(table, q, mesh.cells()[c], initial.data()).measure(dim) <= 0)
        section_.fail("Initial position",
                      concat("This makes an inverted cell of the one at ",
                             format_point(cell_center(mesh, c), dim),
                             ". It must not fold, flatten or mirror the structure."));
}

} // namespace

bool has_surface_coupling(const Section &structure)
{
  return structure.has("Coupling") ? structure.choice("Coupling") == "surface"
                                   : is_shell(structure);
}

template <int dim>
PlacedMesh make_placed_mesh(const Section &structure, const Surroundings<dim> &surroundings,
                            GeometryMeshes &meshes, MPI_Comm comm)
{
  // An initial position that may use fields has to wait for the mesh.
  const auto check_placement = [&](const std::vector<Point> &nodes) {
    if (structure.sections("Field").empty() || !structure.has("Initial position"))
      Placement<dim>(structure, surroundings).initial_position(nodes);
  };
  // A solid that solves its own equation needs no fine mesh, but linear elements lock in bending.
  const MeshDefaults defaults = has_surface_coupling(structure)
                                    ? MeshDefaults{1, is_shell(structure) ? 1 : 2}
                                    : MeshDefaults{};
  Mesh mesh = make_mesh(structure.section("Mesh"), structure.sections("Set"), dim, surroundings.dx,
                        check_placement, meshes, comm, defaults, cord_sets(structure));
  return place_mesh(structure, surroundings, std::move(mesh), comm);
}

template <int dim>
PlacedMesh place_mesh(const Section &structure, const Surroundings<dim> &surroundings, Mesh mesh,
                      MPI_Comm comm)
{
  PlacedMesh placed{std::move(mesh), {}};
  if (is_shell(structure) && placed.mesh.cell_dim() != dim - 1)
    structure.fail("Thickness",
                   concat("With a solid's Material this makes a shell, whose mesh is a ",
                          dim == 2 ? "curve" : "surface", ", and this one has ",
                          placed.mesh.cells().type().name(),
                          ". Remove the entry, or mesh the middle surface."));
  if (placed.mesh.cell_dim() == dim - 1 && (is_shell(structure) || has_surface_coupling(structure)))
    make_sheets(structure, placed.mesh);
  sort_cells_by_place(placed.mesh);
  placed.fields = Fields::create(structure, structure.sections("Field"), placed.mesh, comm);
  collectively(comm, [&] {
    const Placement<dim> placement(structure, surroundings);
    placed.start = placement.initial_position(placed.mesh.nodes);
    placement.check_orientation(placed.mesh, placed.start);
  });
  return placed;
}

template PlacedMesh make_placed_mesh(const Section &, const Surroundings<2> &, GeometryMeshes &,
                                     MPI_Comm);
template PlacedMesh make_placed_mesh(const Section &, const Surroundings<3> &, GeometryMeshes &,
                                     MPI_Comm);
template PlacedMesh place_mesh(const Section &, const Surroundings<2> &, Mesh, MPI_Comm);
template PlacedMesh place_mesh(const Section &, const Surroundings<3> &, Mesh, MPI_Comm);

} // namespace isochor
