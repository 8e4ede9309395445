#include <isochor/base/column.h>
#include <isochor/meters/rigid_meters.h>
#include <isochor/meters/statistics.h>

namespace isochor {
namespace {

const Column step_column(Subject::run, "step", "The number of steps taken");
const Column time_column(Subject::run, "time", "The simulated time");
const Column dt_column(Subject::run, "dt", "The length of the last step, or at t = 0 of the first");

} // namespace

template <int dim>
void Statistics<dim>::declare_parameters(Schema &root)
{
  Schema &fluid = root.section("Fluid");
  FluidDiagnostics<dim>::declare_parameters(fluid);
  FluidProbes<dim>::declare_parameters(fluid);
  Meters<dim>::declare_parameters(fluid);
  SampleLine<dim>::declare_parameters(fluid);
}

template <int dim>
Statistics<dim>::Statistics(const Section &root, Simulation<dim> &simulation)
    : simulation_(&simulation), diagnostics_(root.section("Fluid")), wall_probes_(simulation),
      probes_(root.section("Fluid"), simulation.domain()),
      meters_(root.section("Fluid"), simulation.domain(), simulation.bodies())
{
  for (const Section &line : root.section("Fluid").sections("Line"))
    lines_.emplace_back(line, simulation.domain());
}

template <int dim>
StatisticsRow Statistics<dim>::measure() const
{
  const Clock &clock = simulation_->clock();
  Fluid<dim> &fluid = simulation_->fluid();
  StatisticsRow row;
  step_column.add(row, "", static_cast<double>(clock.step));
  time_column.add(row, "", clock.time);
  dt_column.add(row, "", clock.dt);
  diagnostics_.add_norms(fluid, clock.time, row);
  simulation_->immersed().add_statistics(clock.time, row);
  add_rigid_statistics(*simulation_, row);
  wall_probes_.add_statistics(row);
  probes_.add_statistics(*simulation_, row);
  diagnostics_.add_boundaries(fluid, row);
  meters_.add_statistics(fluid, simulation_->rigid(), simulation_->bodies(), row);
  raise_deferred_error(simulation_->comm());
  return row;
}

template class Statistics<2>;
template class Statistics<3>;

} // namespace isochor
