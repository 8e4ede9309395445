#include <isochor/base/column.h>
#include <isochor/base/error.h>
#include <isochor/geometry/cell_locator.h>
#include <isochor/geometry/surface/facet_tree.h>
#include <isochor/solid/measures/measures.h>

namespace isochor {
namespace {

const Column tether_slip(Subject::structure, "tether_slip",
                         "The largest distance of a tethered node from its target, in cells");

/// Up to this many probes each search all cells, which saves the memory of a tree.
constexpr std::size_t few_probes = 8;

} // namespace

template <int dim>
void Measures<dim>::declare_parameters(Schema &structure)
{
  DisplacementProbe::declare_parameters(
      structure.named_sections("Probe", "A material point whose displacement is reported."));
  Cavity::declare_parameters(structure.named_sections(
      "Cavity", "A surface whose enclosed volume is reported, with its rims capped flat."));
}

template <int dim>
Measures<dim>::Measures(const Section &structure, const SetUp &set_up, DistributedMesh<dim> &mesh,
                        const Tethers<dim> &tethers)
    : name_(set_up.name), mesh_(&mesh), tethers_(&tethers),
      volume_meter_(set_up, mesh.with_ghosts(mesh.initial_position())),
      shape_meter_(mesh.partition(), volume_meter_.has_volume())
{
  collectively(mesh.comm(), [&] {
    const std::vector<Section> probes = structure.sections("Probe");
    const auto locator =
        probes.size() > few_probes ? std::make_unique<CellLocator>(set_up.mesh) : nullptr;
    for (const Section &probe : probes)
      probes_.emplace_back(probe, set_up, locator.get());
    for (const Section &cavity : structure.sections("Cavity"))
      cavities_.emplace_back(cavity, set_up);
  });
}

template <int dim>
void Measures<dim>::add_statistics(const NodalVectors<dim> &position, double time,
                                   StatisticsRow &row)
{
  const Vec<dim> *with_ghosts = mesh_->with_ghosts(position);
  volume_meter_.add_statistics(name_, with_ghosts, row);
  shape_meter_.add_statistics(name_, with_ghosts, row);
  if (!tethers_->empty())
    tether_slip.add(row, name_, tethers_->slip(position, time, WhichTethers::all));
  for (const DisplacementProbe &probe : probes_)
    probe.add_statistics<dim>(position, mesh_->reference_position(), mesh_->comm(), row);
  for (const Cavity &cavity : cavities_)
    cavity.add_statistics<dim>(position, mesh_->comm(), row);
}

template <int dim>
std::vector<ContourEdge> Measures<dim>::contour(const NodalVectors<dim> &position,
                                                const Vec<3> &direction)
{
  if (!contour_)
    contour_.emplace(mesh_->partition());
  return contour_->compute(mesh_->with_ghosts(position), direction);
}

template <int dim>
std::vector<FlatFacet> Measures<dim>::facets(const NodalVectors<dim> &position)
{
  if (!contour_)
    contour_.emplace(mesh_->partition());
  return contour_->facets(mesh_->with_ghosts(position));
}

template class Measures<2>;
template class Measures<3>;

} // namespace isochor
