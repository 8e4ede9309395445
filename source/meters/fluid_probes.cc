#include <isochor/base/column.h>
#include <isochor/input/schema.h>
#include <isochor/meters/fluid_probes.h>
#include <isochor/meters/point_flow.h>

namespace isochor {
namespace {

const Column velocity_column(Subject::fluid_probe, "velocity", "At its point",
                             Column::Kind::vector);
const Column pressure_column(Subject::fluid_probe, "pressure", "At its point");

} // namespace

template <int dim>
void FluidProbes<dim>::declare_parameters(Schema &fluid)
{
  fluid.named_sections("Probe", "Records the velocity and the pressure at a fixed point.")
      .entry("Point", "", "Its position.");
}

template <int dim>
FluidProbes<dim>::FluidProbes(const Section &fluid, const Domain<dim> &domain)
{
  for (const Section &probe : fluid.sections("Probe")) {
    names_.push_back(probe.name());
    points_.push_back(read_point_in_box(probe, "Point", domain));
  }
}

template <int dim>
void FluidProbes<dim>::add_statistics(Simulation<dim> &simulation, StatisticsRow &row) const
{
  if (points_.empty())
    return;
  const std::vector<PointFlow> flows = flow_at(points_, simulation);
  for (std::size_t p = 0; p < flows.size(); ++p) {
    velocity_column.add(row, names_[p], flows[p].velocity.data(), dim);
    pressure_column.add(row, names_[p], flows[p].pressure);
  }
}

template class FluidProbes<2>;
template class FluidProbes<3>;

} // namespace isochor
