#include <isochor/base/mpi.h>
#include <isochor/base/text.h>
#include <isochor/driver/thin_solids.h>
#include <isochor/geometry/surface/facet_tree.h>

namespace isochor {
namespace {

/// Two sides that face each other within about 10 degrees make a strip, and not a tip.
constexpr double opposite_normals = -0.985;

/// In cells, to the dimension of a surface: both sides of a strip four cells long. A shorter one
/// hardly bends.
constexpr double least_thin_area = 8;

/// In cells: a ray starts so far below its own facet.
constexpr double skin = 1e-6;

/// In cells. The nodes on both sides of a thinner strip read the same few faces, whose flow cannot
/// bend it without shear. The limits are where a cantilever's sag is off by about a fifth or more.
template <int dim>
double least_thickness(const ImmersedBody<dim> &body)
{
  constexpr double about_a_cell = 0.9;
  constexpr double with_smooth_kernel = 0.3;
  constexpr double at_best = 0.2;
  constexpr double sparse_mesh_factor = 0.75;

  const DistributedMesh<dim> &mesh = body.structure().mesh();
  const bool is_quadratic = mesh.cell_type().order == 2;
  const bool is_simplex = mesh.cell_type().is_simplex();
  // With surface coupling only linear elements lock, by a tenth at these many across.
  if (!body.carried())
    return is_quadratic ? 0 : (is_simplex ? 5 : 2) * mesh.mesh_factor();
  // Fewer nodes ask less of a narrow kernel.
  if (body.kernel().width <= 3)
    return is_quadratic && mesh.mesh_factor() > sparse_mesh_factor ? at_best : about_a_cell;
  if (is_quadratic)
    return is_simplex ? at_best : about_a_cell;
  return is_simplex ? about_a_cell : with_smooth_kernel;
}

struct ThinPart {
  double area = 0;
  double thickness = 0; ///< the mean
};

/// Collective. The part of the surface from which the opposite side is nearer than `limit`.
template <int dim>
ThinPart find_thin_part(Structure<dim> &structure, double limit, double dx)
{
  MPI_Comm comm = structure.mesh().comm();
  const std::vector<FlatFacet> own =
      structure.measures().facets(structure.mesh().initial_position());
  const FacetTree surface(mpi::all_gather(own, comm), dim);
  std::array<double, 2> sums{};
  for (const FlatFacet &facet : own) {
    const double area = norm(facet.normal(dim));
    const Point normal = (1 / area) * facet.normal(dim);
    const Point start = facet.center(dim) - skin * dx * normal;
    const FlatFacet *other = surface.first_crossed(start, -limit * normal);
    if (!other)
      continue;
    const Point across = other->normal(dim);
    if (dot(across, normal) < opposite_normals * norm(across)) {
      sums[0] += area;
      sums[1] += area * dot(other->corners[0] - facet.center(dim), across) / norm(across);
    }
  }
  mpi::reduce(sums, MPI_SUM, comm);
  return {sums[0], sums[0] > 0 ? sums[1] / sums[0] : 0};
}

/// Collective. A solid that is tethered throughout does not bend.
template <int dim>
bool can_bend(const Structure<dim> &structure)
{
  if (!structure.mesh().is_filled() || structure.forces().stresses().empty())
    return false;
  const NodalVectors<dim> held = structure.tethers().weights(WhichTethers::following_step);
  const auto is_free = [](const Vec<dim> &weight) {
    return *std::min_element(weight.begin(), weight.end()) == 0;
  };
  return mpi::any(std::any_of(held.begin(), held.end(), is_free), structure.mesh().comm());
}

} // namespace

template <int dim>
void warn_of_thin_solids(Simulation<dim> &simulation, Log &log)
{
  const double dx = simulation.domain().finest_spacing();
  for (ImmersedBody<dim> &body : simulation.bodies()) {
    if (!can_bend(body.structure()) || least_thickness(body) == 0)
      continue;
    const auto [area, thickness] = find_thin_part(body.structure(), least_thickness(body) * dx, dx);
    if (area < least_thin_area * std::pow(dx, dim - 1))
      continue;
    if (!body.carried())
      log.warn(concat("Structure '", body.name(), "' is only ",
                      thickness / (dx * body.structure().mesh().mesh_factor()), " of its ",
                      body.structure().mesh().cell_type().name(),
                      " thick, so it will be too stiff in bending. Use the Element Q2 or P2."));
    else
      log.warn(concat("Structure '", body.name(), "' is only ", thickness / dx,
                      " cells thick, which is too thin for kernel ", body.kernel().name, " with ",
                      body.structure().mesh().cell_type().name(),
                      ": it may lock, and its stiffness in bending will be wrong. Refine the grid "
                      "until it is two cells thick, or set Coupling = surface."));
  }
}

template void warn_of_thin_solids(Simulation<2> &, Log &);
template void warn_of_thin_solids(Simulation<3> &, Log &);

} // namespace isochor
