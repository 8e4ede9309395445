#include <isochor/base/timer.h>
#include <isochor/control/step_control.h>

namespace isochor {

template <int dim>
StepControl<dim>::StepControl(const TimeSettings &settings, std::shared_ptr<VaryingStep> varying_dt,
                              double shortest_output_interval, Simulation<dim> &simulation)
    : settings_(settings), simulation_(&simulation),
      stiffness_(settings, std::move(varying_dt), simulation)
{
  if (!settings.step) {
    std::vector<std::unique_ptr<StepLimit>> limits;
    for (const auto &[name, kind] : Registry<LimitKind<dim>>::all())
      if (auto limit = kind.create({settings_, simulation, stiffness_, shortest_output_interval}))
        limits.push_back(std::move(limit));
    automatic_ = std::make_unique<AutomaticStep>(
        settings, simulation.fluid().problem().viscous_time(simulation.domain().finest_spacing()),
        std::move(limits), [this](double dt) { stiffness_.set_step(dt); });
  }
  first_step_ = settings.step ? *settings.step : automatic_->nominal().value();
  initial_spectrum_ = stiffness_.estimate();
  raise_deferred_error(simulation.comm());
}

template <int dim>
double StepControl<dim>::next_step(double landing)
{
  const Clock &clock = simulation_->clock();
  if (settings_.step) {
    const double remaining = settings_.end - clock.time;
    return remaining < *settings_.step * (1 - Clock::sliver) ? remaining : *settings_.step;
  }
  const Timer timer(Phase::step_control);
  automatic_->choose(clock.step, clock.time);
  return automatic_->nominal().fit(landing - clock.time, clock.dt);
}

template <int dim>
StepHistory StepControl<dim>::history() const
{
  StepHistory history;
  if (automatic_)
    automatic_->save(history);
  return history;
}

template <int dim>
void StepControl<dim>::restore(const StepHistory &history)
{
  if (automatic_)
    automatic_->restore(history);
}

template class StepControl<2>;
template class StepControl<3>;

} // namespace isochor
