#include <isochor/base/text.h>
#include <isochor/base/timer.h>
#include <isochor/base/warnings.h>
#include <isochor/fluid/diagnostics/diagnostics.h>
#include <isochor/input/schema.h>
#include <isochor/simulation/averages.h>

namespace isochor {

template <int dim>
void Averages<dim>::declare_parameters(Schema &output)
{
  output.entry("Average from", "",
               "A time. From then on every step counts toward the mean velocity and pressure, and "
               "toward each wall's tawss, osi and rrt.");
}

template <int dim>
Averages<dim>::Averages(const Section &root, const RigidSystem<dim> &rigid,
                        const std::vector<WallProbe> &probes)
    : rigid_(&rigid), location_(root.section("Output").locate("Average from"))
{
  if (!root.section("Output").has("Average from"))
    return;
  start_ = root.section("Output").number("Average from", Range::non_negative);
  if (const double end = root.section("Time").number("End"); *start_ >= end)
    defer_warning(concat(location_, ": The run ends at t = ", end,
                         ", so its averages will be zero. Lower this, or raise Time/End."));
  if (!rigid.empty())
    walls_.emplace(rigid.bodies(), probes);
}

template <int dim>
void Averages<dim>::start_step(const TimeStep &step, Fluid<dim> &fluid)
{
  if (walls_ && weight_of(step) > 0) {
    const Timer timer(Phase::output);
    walls_->start_step(fluid, *rigid_);
  }
}

template <int dim>
void Averages<dim>::end_step(const TimeStep &step, Fluid<dim> &fluid)
{
  const double weight = weight_of(step);
  if (weight <= 0)
    return;
  const Timer timer(Phase::output);
  duration_ += weight;
  const double share = weight / step.length;
  fluid.add_to_means(share / 2, pressure_level(fluid), weight / duration_);
  if (walls_)
    walls_->end_step(fluid, *rigid_, weight, share);
}

template <int dim>
typename Averages<dim>::State Averages<dim>::state() const
{
  return {duration_, walls_ ? walls_->sums() : typename WallAverages<dim>::Sums()};
}

template <int dim>
void Averages<dim>::restore(const State &state)
{
  duration_ = state.duration;
  if (walls_)
    walls_->restore(state.walls);
}

template class Averages<2>;
template class Averages<3>;

} // namespace isochor
