#include <isochor/base/column.h>
#include <isochor/meters/wall_probes.h>

namespace isochor {
namespace {

const Column shear_column(Subject::wall_probe, "wall_shear", "The magnitude of the shear stress");
const Column tawss_column(Subject::wall_probe, "tawss", "With averages: its mean so far");
const Column osi_column(Subject::wall_probe, "osi", "With averages: the oscillatory shear index");

std::vector<WallMark> marks_of(const std::vector<WallProbe> &probes)
{
  std::vector<WallMark> marks(probes.size());
  std::transform(probes.begin(), probes.end(), marks.begin(),
                 [](auto &probe) { return probe.mark; });
  return marks;
}

} // namespace

template <int dim>
WallProbes<dim>::WallProbes(Simulation<dim> &simulation)
    : simulation_(&simulation), gauges_(marks_of(simulation.wall_probes()))
{
}

template <int dim>
void WallProbes<dim>::add_statistics(StatisticsRow &row) const
{
  const std::vector<WallProbe> &probes = simulation_->wall_probes();
  const auto stresses = gauges_.measure(simulation_->fluid(), simulation_->rigid());
  for (std::size_t p = 0; p < probes.size(); ++p) {
    shear_column.add(row, probes[p].name, norm(stresses[p].value_or(Point{})));
    if (const WallAverages<dim> *averages = simulation_->averages().walls()) {
      const WallIndices indices = averages->indices(probes[p]);
      tawss_column.add(row, probes[p].name, indices.tawss);
      osi_column.add(row, probes[p].name, indices.osi());
    }
  }
}

template class WallProbes<2>;
template class WallProbes<3>;

} // namespace isochor
