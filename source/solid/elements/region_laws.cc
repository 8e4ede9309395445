#include <isochor/geometry/frame.h>
#include <isochor/solid/elements/region_laws.h>
#include <isochor/solid/materials/active_stress.h>

namespace isochor {
namespace {

/// The step control samples moduli at this many points: for their rate of change, and their
/// maximum.
constexpr std::size_t n_load_samples = 12;
constexpr std::size_t n_modulus_samples = 64;

/// The centres of at most n cells of a region. They spread over it, since cells are sorted by
/// place.
std::vector<Point> sample_centers(const StressRegion &region, const Mesh &mesh, std::size_t n)
{
  const ShapeTable center = tabulate(mesh.blocks[region.block].type(), Rule::center);
  std::vector<Point> points(std::min(n, region.cells.size()));
  for (std::size_t i = 0; i < points.size(); ++i) {
    const int c = region.cells[(2 * i + 1) * region.cells.size() / (2 * points.size())];
    points[i] = Frame(center, 0, mesh.blocks.nodes_of(c), mesh.nodes.data()).position;
  }
  return points;
}

} // namespace

std::vector<int> owned_cells(const StressRegion &region, const Partition &partition)
{
  std::vector<int> cells;
  for (const int c : region.cells)
    if (partition.owns_cell(c))
      cells.push_back(partition.local_cell(c));
  return cells;
}

template <int dim, int cell_dim>
RegionLaws<dim, cell_dim>::RegionLaws(const StressRegion &region, const SetUp &set_up)
    : load_samples_(sample_centers(region, set_up.mesh, n_load_samples)),
      modulus_samples_(sample_centers(region, set_up.mesh, n_modulus_samples))
{
  const auto &kinds = Registry<MaterialKind<dim, cell_dim>>::all();
  if (const std::optional<Section> &material = region.material)
    laws_.push_back(kinds.at(material->choice("Model")).create(*material));
  for (const Section &section : region.active_stresses)
    laws_.push_back(make_active_stress<dim, cell_dim>(section, region.material));
  if (set_up.has_surface_coupling)
    laws_[0]->treat_slack(Material<dim, cell_dim>::Slack::continuous);
}

template <int dim, int cell_dim>
void RegionLaws<dim, cell_dim>::set_time(double time) const
{
  for (const auto &law : laws_)
    law->set_time(time);
}

/// Each further sample is appended, merged into the first by max(|a|, |b|), and removed.
template <int dim, int cell_dim>
void RegionLaws<dim, cell_dim>::sample_moduli(double time, std::vector<double> &values) const
{
  const std::size_t first = values.size();
  for (const Point &point : modulus_samples_) {
    const std::size_t end = values.size();
    for (const auto &law : laws_)
      law->sample_moduli(point, time, values);
    if (values.size() == first)
      return;
    for (std::size_t i = end; i < values.size(); ++i)
      values[first + i - end] = std::max(std::abs(values[first + i - end]), std::abs(values[i]));
    if (end > first)
      values.resize(end);
  }
}

template <int dim, int cell_dim>
void RegionLaws<dim, cell_dim>::sample_loads(double time, std::vector<double> &values) const
{
  for (const auto &law : laws_)
    for (const Point &point : load_samples_)
      law->sample_moduli(point, time, values);
}

template class RegionLaws<2, 1>;
template class RegionLaws<2, 2>;
template class RegionLaws<3, 1>;
template class RegionLaws<3, 3>;

} // namespace isochor
