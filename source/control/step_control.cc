#include <isochor/base/timer.h>
#include <isochor/control/step_control.h>

namespace isochor {

namespace {

/// Where structures make the step far shorter than the flow would, convection is evaluated only
/// every few steps. That is as stable as steps of that span, which stays below this share of the
/// convective limit, these many steps and this share of the run. The counts are not whole, so that
/// round-off decides nothing.
constexpr double span_over_convective_step = 0.8;
constexpr double most_steps_in_span = 12.3;
constexpr double least_spans_in_run = 503.3;

template <int dim>
double convection_span(const Simulation<dim> &simulation, const TimeSettings &settings, double dt)
{
  const Fluid<dim> &fluid = simulation.fluid();
  const auto &bodies = simulation.bodies();
  if (fluid.problem().convection_form == ConvectionForm::advective ||
      std::none_of(bodies.begin(), bodies.end(),
                   [](const auto &body) { return body.structure().exerts_force(); }))
    return 0;
  const double span = std::min(most_steps_in_span * dt, settings.end / least_spans_in_run);
  if (span < 2 * dt)
    return 0;
  const double cells = span_over_convective_step * settings.max_cfl;
  return span * fluid.convective_rate() > cells ? cells / fluid.convective_rate() : span;
}

} // namespace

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
  const Timer timer(Phase::step_control);
  double dt = 0;
  if (settings_.step) {
    const double remaining = settings_.end - clock.time;
    dt = remaining < *settings_.step * (1 - Clock::sliver) ? remaining : *settings_.step;
  } else {
    automatic_->choose(clock.step, clock.time);
    stiffness_.change_step(automatic_->stiffness_step());
    dt = automatic_->nominal().fit(landing - clock.time, clock.dt);
  }
  stiffness_.take_up_slip();
  simulation_->fluid().set_convection_span(convection_span(*simulation_, settings_, dt));
  return dt;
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
