#include <isochor/base/error.h>
#include <isochor/base/mpi.h>
#include <isochor/base/text.h>
#include <isochor/motion/density.h>

#include <cmath>
#include <numeric>

namespace isochor {
namespace {

constexpr double round_off = 1e-9;

/// A shell's cords are as thick as the shell is in the mean.
template <int dim>
std::vector<double> shell_volumes(Structure<dim> &structure, const std::vector<double> &thicknesses)
{
  DistributedMesh<dim> &mesh = structure.mesh();
  const Cells &cells = mesh.partition().cells();
  NodalVectors<dim> sums(mesh.local_reference().size());
  for (std::size_t k = 0; k < cells.nodes.size(); ++k) {
    sums[cells.nodes[k]][0] += thicknesses[k / dim];
    sums[cells.nodes[k]][1] += 1;
  }
  mesh.add_ghosts_to_owners(sums);
  const double mean =
      mpi::sum(std::accumulate(thicknesses.begin(), thicknesses.end(), 0.0), mesh.comm()) /
      mpi::sum(cells.size(), mesh.comm());
  std::vector<double> volumes = structure.nodal_measure();
  for (std::size_t i = 0; i < volumes.size(); ++i)
    volumes[i] *= sums[i][1] > 0 ? sums[i][0] / sums[i][1] : M_PI / 4 * mean * mean;
  return volumes;
}

} // namespace

void declare_density_parameters(Schema &structure)
{
  structure.entry("Density", "",
                  "In X, Y, Z, from 0.5 to 1,000 times the fluid's, or from 0.1 times with surface "
                  "coupling; a shell may have any. Without it, the fluid's.");
}

template <int dim>
std::vector<double> nodal_volumes(const Section &section, Structure<dim> &structure)
{
  if (const auto &thicknesses = structure.thicknesses())
    return shell_volumes(structure, *thicknesses);
  const DistributedMesh<dim> &mesh = structure.mesh();
  std::vector<double> volumes = structure.nodal_measure();
  if (mesh.is_filled() && section.has("Thickness"))
    section.fail("Thickness", "Only a curve or a surface takes a thickness, and this mesh is "
                              "filled. Remove the entry.");
  if (mesh.is_filled())
    return volumes;
  if (!section.has("Thickness") && section.has("Density"))
    section.fail("Density", "A curve or a surface has no volume to hold a mass. Give the "
                            "structure a Thickness.");
  const double thickness =
      section.has("Thickness") ? section.number("Thickness", Range::positive) : 0;
  for (double &volume : volumes)
    volume *=
        mesh.cell_type().dimension() == dim - 1 ? thickness : M_PI / 4 * thickness * thickness;
  return volumes;
}

template <int dim>
std::vector<double> read_excess_masses(const Section &section, Structure<dim> &structure,
                                       double fluid_density, const DensityRange &range)
{
  const auto [lightest, heaviest] = range;
  std::vector<double> masses(structure.nodal_measure().size());
  if (!section.has("Density")) {
    if (section.has("Thickness") && !structure.thicknesses())
      section.fail("Thickness", "A thickness only gives a mass, with a Density. Add that, or "
                                "remove the entry.");
    return masses;
  }
  const DistributedMesh<dim> &mesh = structure.mesh();
  const Expression density = section.expression("Density", Variables::reference, dim);
  if (density.depends_on_step())
    section.fail("Density", "A density cannot follow the step. Write it without dt.");
  const std::vector<double> volumes = nodal_volumes(section, structure);

  double least = HUGE_VAL;
  double most = -HUGE_VAL;
  for (std::size_t i = 0; i < masses.size(); ++i) {
    const double value = density(mesh.reference_position()[i]);
    least = std::min(least, value);
    most = std::max(most, value);
    masses[i] = (value - fluid_density) * volumes[i];
  }
  raise_deferred_error(mesh.comm());
  least = mpi::min(least, mesh.comm());
  most = mpi::max(most, mesh.comm());
  if (const bool is_too_light = least < (1 - round_off) * lightest * fluid_density;
      is_too_light || most > (1 + round_off) * heaviest * fluid_density)
    section.fail(
        "Density",
        concat("The density is ", is_too_light ? least : most, ". Give one ",
               heaviest < HUGE_VAL
                   ? concat("from ", lightest * fluid_density, " to ", heaviest * fluid_density,
                            ", which is ", lightest, " to ", heaviest)
                   : concat("of at least ", lightest * fluid_density, ", which is ", lightest),
               " times the fluid's.",
               heaviest < HUGE_VAL && mesh.is_filled()
                   ? " Coupling = surface takes any from a tenth of the fluid's."
                   : ""));
  if (!structure.exerts_force() && (least != fluid_density || most != fluid_density))
    section.fail("Density", "Nothing holds this structure together, so it is a tracer and has no "
                            "mass of its own. Give it a Material, or remove the Density.");
  return masses;
}

template std::vector<double> nodal_volumes(const Section &, Structure<2> &);
template std::vector<double> nodal_volumes(const Section &, Structure<3> &);
template std::vector<double> read_excess_masses(const Section &, Structure<2> &, double,
                                                const DensityRange &);
template std::vector<double> read_excess_masses(const Section &, Structure<3> &, double,
                                                const DensityRange &);

} // namespace isochor
