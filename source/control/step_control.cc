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
      springs_(simulation.carried(), [varying_dt = std::move(varying_dt), &simulation](double dt) {
        if (!varying_dt || !varying_dt->is_used())
          return false;
        varying_dt->set(dt);
        for (ImmersedBody<dim> &body : simulation.bodies())
          body.structure().forces().step_changed();
        return true;
      })
{
  if (settings.step) {
    springs_.divide_for_fixed_step(*settings.step);
  } else {
    springs_.divide_for_automatic_step(settings.longest_automatic_step(), settings.step_location);
    std::vector<LimitPointer> limits;
    for (const auto &[name, kind] : Registry<LimitKind<dim>>::all())
      if (auto limit = kind.create({settings_, simulation, springs_, shortest_output_interval}))
        limits.push_back(std::move(limit));
    automatic_ = std::make_unique<AutomaticStep>(
        settings, simulation.fluid().problem().viscous_time(simulation.domain().finest_spacing()),
        std::move(limits), [this](double dt) { springs_.set_step(dt); });
  }
  first_step_ = settings.step ? *settings.step : automatic_->nominal().value();
  initial_spectrum_ = springs_.estimate();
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
    springs_.change_step(automatic_->spring_step());
    dt = automatic_->nominal().fit(landing - clock.time, clock.dt);
  }
  springs_.take_up_slip(settings_.allowed_slip);
  simulation_->fluid().set_convection_span(convection_span(*simulation_, settings_, dt));
  return dt;
}

template class StepControl<2>;
template class StepControl<3>;

} // namespace isochor
