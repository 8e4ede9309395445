#include <isochor/base/mpi.h>
#include <isochor/motion/carried/scheme.h>
#include <isochor/solid/mesh/cell_volumes.h>
#include <isochor/solid/mesh/node_patches.h>
#include <isochor/solid/structure.h>

#include <algorithm>
#include <cmath>
#include <numeric>

namespace isochor {
namespace {

/// In cells. A tether that starts further from its target must pull its way there, as a spring.
constexpr double on_target = 0.01;

/// Mesh factors. Above the first a solid leaks as soon as it stretches, which a correction would
/// fight. Above the second it does so if a load holds its nodes more than a cell apart.
constexpr double coarse_mesh = 0.7;
constexpr double fine_mesh = 0.6;
constexpr double round_off = 1e-9;

/// In cells. The bending stress of a thinner solid is itself too fine for the grid.
constexpr double thin_solid = 1.25;

/// Twice the volume over the surface: a sheet's thickness, or a disc's radius.
template <int dim>
double mean_thickness(Structure<dim> &structure)
{
  DistributedMesh<dim> &mesh = structure.mesh();
  CellVolumes<dim> volumes(mesh.partition().cells(), NodePatches<dim>(mesh).valence());
  const std::vector<double> &sizes = volumes.measure(mesh.with_ghosts(mesh.initial_position()));
  const double volume =
      std::accumulate(sizes.begin(), sizes.begin() + mesh.partition().cells().size(), 0.0);

  NodalVectors<dim> normals(mesh.local_reference().size());
  volumes.add_normals(normals.data());
  mesh.add_ghosts_to_owners(normals);
  double surface = 0;
  for (const Vec<dim> &normal : normals)
    surface += std::sqrt(std::inner_product(normal.begin(), normal.end(), normal.begin(), 0.0));
  return 2 * mpi::sum(volume, mesh.comm()) / mpi::sum(surface, mesh.comm());
}

bool is_loaded(const Section &structure)
{
  const std::array kinds{"Body force", "Traction", "Pressure"};
  return std::any_of(kinds.begin(), kinds.end(),
                     [&](const char *kind) { return !structure.sections(kind).empty(); });
}

} // namespace

void BodyScheme::declare_parameters(Schema &structure)
{
  structure.entry("Drift correction", "auto",
                  "Whether nodes that creep in a shear layer are put back: true or false. auto is "
                  "true with a composite kernel and a mesh factor up to 0.7, and for a structure "
                  "that only tethers hold.");
}

template <int dim>
BodyScheme BodyScheme::choose(const Section &section, Structure<dim> &structure,
                              const std::string &kernel, double dx)
{
  const DistributedMesh<dim> &mesh = structure.mesh();
  const bool is_elastic = !structure.forces().stresses().empty();
  const Tethers<dim> &tethers = structure.tethers();

  // With another kernel a solid leaks in earnest, too.
  const double mesh_factor = mesh.mesh_factor() - round_off;
  const bool is_tight = kernel.rfind("CBS", 0) == 0 && mesh_factor <= coarse_mesh;
  const bool is_automatic = section.is_auto("Drift correction");
  const bool is_wanted = is_automatic ? is_tight || !is_elastic : section.flag("Drift correction");
  BodyScheme scheme;
  if (!is_wanted)
    return scheme;

  scheme.has_clamps = is_elastic && tethers.has_automatic() &&
                      tethers.slip(mesh.initial_position(), 0, WhichTethers::automatic) < on_target;
  scheme.drift.volume = mesh.is_filled() && (is_elastic || tethers.has_automatic());
  scheme.drift.shape =
      mesh.is_filled() && is_elastic && mean_thickness(structure) > thin_solid * dx;
  scheme.drift.stiffening = mesh.is_filled() && is_elastic && !scheme.drift.shape;
  scheme.drift.tethers = tethers.has_automatic() && (scheme.has_clamps || !is_elastic);
  if (is_automatic && is_elastic && mesh_factor > fine_mesh && is_loaded(section))
    scheme.drift.widest_spacing = dx;
  if (scheme.drift.any())
    scheme.integrator = Integrator::trapezoid;
  return scheme;
}

template BodyScheme BodyScheme::choose(const Section &, Structure<2> &, const std::string &,
                                       double);
template BodyScheme BodyScheme::choose(const Section &, Structure<3> &, const std::string &,
                                       double);

} // namespace isochor
