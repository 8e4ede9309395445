#include <isochor/base/mpi.h>
#include <isochor/base/text.h>
#include <isochor/driver/distortion.h>

#include <cmath>

namespace isochor {
namespace {

/// The flow is incompressible, so any change of volume is an error. A usable run has far less.
constexpr double max_volume_error = 0.2;

/// The same for a filled cell, whose straight edges follow the flow less closely.
constexpr double max_cell_error = 0.5;

/// The factor by which a cell of a curve or a surface may grow in width. It leaks long before.
constexpr double max_stretch = 5;

/// Other elements stay below this when their drift is corrected.
constexpr double max_simplex_error = 0.03;

/// The least and the largest ratio of a cell's size to its size at t = 0.
template <int dim>
std::pair<double, double> range_of_growth(ImmersedBody<dim> &body)
{
  DistributedMesh<dim> &mesh = body.structure().mesh();
  const VolumeMeter<dim> &meter = body.structure().measures().volume_meter();
  const std::vector<double> before = meter.jacobians(mesh.with_ghosts(mesh.initial_position()));
  const std::vector<double> now = meter.jacobians(mesh.with_ghosts(body.position()));
  double least = 1;
  double most = 1;
  for (std::size_t c = 0; c < now.size(); ++c) {
    least = std::min(least, now[c] / before[c]);
    most = std::max(most, now[c] / before[c]);
  }
  return {mpi::min(least, mesh.comm()), mpi::max(most, mesh.comm())};
}

template <int dim>
std::string describe_change(ImmersedBody<dim> &body)
{
  DistributedMesh<dim> &mesh = body.structure().mesh();
  const VolumeMeter<dim> &meter = body.structure().measures().volume_meter();
  const Vec<dim> *position = mesh.with_ghosts(body.position());

  StatisticsRow row;
  meter.add_statistics(body.name(), position, row);
  for (const auto &[column, error] : row)
    if (column == body.name() + ".volume_error" && std::abs(error) > max_volume_error)
      return concat("has ", error > 0 ? "gained " : "lost ", std::round(100 * std::abs(error)),
                    " % of its volume");

  const auto [least, most] = range_of_growth(body);
  const bool is_distorted = mesh.is_filled()
                                ? std::max(1 - least, most - 1) > max_cell_error
                                : body.structure().exerts_force() &&
                                      most > std::pow(max_stretch, mesh.cell_type().dimension());
  return is_distorted ? concat("has cells of ", least, " to ", most, " times their initial size")
                      : "";
}

template <int dim>
const char *cure(const Structure<dim> &structure)
{
  if (!structure.exerts_force())
    return "A tracer's mesh cannot follow so much shear: lower its Mesh/MFAC, or trust it no "
           "further.";
  if (structure.forces().stresses().empty())
    return "Give it a Material, or hold all of it with a stiff enough Tether.";
  if (structure.mesh().is_filled())
    return "Check its moduli against the loads, raise its Numerical Poisson ratio to 0.4 or more, "
           "and use a CBS kernel with Mesh/MFAC = 0.5.";
  return "Check its stiffness against the loads, and use a CBS kernel with Mesh/MFAC = 0.5.";
}

} // namespace

template <int dim>
void refuse_loose_bodies(const Section &root, const Simulation<dim> &simulation)
{
  const std::vector<Section> sections = root.sections("Structure");
  for (std::size_t b = 0; b < sections.size(); ++b) {
    const Structure<dim> &structure = simulation.bodies()[b].structure();
    std::size_t n_loads = 0;
    for (const char *kind : {"Body force", "Traction", "Pressure"})
      n_loads += sections[b].sections(kind).size();
    if (structure.mesh().is_filled() && n_loads > 0 &&
        n_loads == structure.forces().labels().size())
      sections[b].fail("", concat("Nothing holds this body together, so its load (",
                                  concat(structure.forces().labels()),
                                  ") would tear it apart. Give it a Material or a Tether. To push "
                                  "the fluid itself, use Fluid/Body force."));
  }
}

template <int dim>
std::string describe_distortion(ImmersedBody<dim> &body)
{
  const std::string change = describe_change(body);
  return change.empty() ? ""
                        : concat("structure '", body.name(), "' ", change,
                                 ", which is beyond belief. ", cure(body.structure()));
}

template <int dim>
std::string describe_uneven_simplices(ImmersedBody<dim> &body)
{
  DistributedMesh<dim> &mesh = body.structure().mesh();
  if (!body.carried() || !body.carried()->scheme().drift.volume ||
      body.structure().forces().stresses().empty() || !mesh.cell_type().is_simplex() ||
      mesh.cell_type().order > 1)
    return "";
  const auto [least, most] = range_of_growth(body);
  const double error = std::max(1 - least, most - 1);
  return error > max_simplex_error
             ? concat("cells of structure '", body.name(), "' have changed their volume by up to ",
                      std::round(100 * error),
                      " %. P1 elements keep it only in patches. Use another Element.")
             : "";
}

template std::string describe_uneven_simplices(ImmersedBody<2> &);
template std::string describe_uneven_simplices(ImmersedBody<3> &);
template void refuse_loose_bodies(const Section &, const Simulation<2> &);
template void refuse_loose_bodies(const Section &, const Simulation<3> &);
template std::string describe_distortion(ImmersedBody<2> &);
template std::string describe_distortion(ImmersedBody<3> &);

} // namespace isochor
