#include <isochor/base/mpi.h>
#include <isochor/base/text.h>
#include <isochor/base/timer.h>
#include <isochor/control/step_control.h>
#include <isochor/control/tether_slip.h>

namespace isochor {
namespace {

constexpr double rungs_per_octave = 8;
constexpr double most_steps_per_run = 1e11;

/// A jump in a load cannot be resolved, so loads ask for no more steps than this.
constexpr double most_steps_for_loads = 1 << 20;

/// Shares of Spectrum::unstable_strain. They leave room for the estimate, which is from below, and
/// for the structure to stiffen before the next one.
constexpr double budget_alone = 3;
constexpr double budget_beside_tethers = 1.5;
constexpr double most_tether_strain = 2;

/// In steps.
constexpr double least_estimate_interval = 16;
constexpr double most_estimate_interval = 512;

constexpr int most_rollbacks = 8;

/// The time in which viscosity crosses a finest cell.
template <int dim>
double viscous_time(const Simulation<dim> &simulation)
{
  const FluidProblem<dim> &problem = simulation.fluid().problem();
  const double dx = simulation.domain().finest_spacing();
  return problem.viscosity > 0 ? problem.density * dx * dx / problem.viscosity : HUGE_VAL;
}

/// Strains are rounded, so that round-off in an estimate does not reach a stiffness.
double rounded_up(double strain)
{
  return std::ceil(strain * 16 + 0.137) / 16;
}

} // namespace

template <int dim>
double traction_corner_limit(const Simulation<dim> &simulation)
{
  std::array<bool, dim> has_traction{};
  for (const auto &part : simulation.fluid().problem().boundaries.parts())
    if (part.condition->kind.is_open && !part.condition->kind.gives_tangential_velocity)
      has_traction[part.side.direction] = true;
  // Measured in 2D: stable at 5 viscous times, and not at 13.
  return std::count(has_traction.begin(), has_traction.end(), true) > 1
             ? 8 * viscous_time(simulation) / dim
             : HUGE_VAL;
}

template <int dim>
StepControl<dim>::StepControl(const TimeSettings &settings, ParameterFile &file,
                              Simulation<dim> &simulation)
    : settings_(settings), file_(&file), simulation_(&simulation), tethers_(simulation)
{
  if (settings.step)
    plan_fixed_step();
  else
    plan_automatic_step();
  raise_deferred_error(simulation.comm());
}

template <int dim>
void StepControl<dim>::plan_fixed_step()
{
  history_.nominal_step = history_.stiffness_step = *settings_.step;
  estimate();
  const double left = Spectrum::unstable_strain - rounded_up(spectrum().strain(*settings_.step));
  history_.tether_strain = std::clamp(0.75 * left, 0.1, most_tether_strain);
  set_stiffness_step(*settings_.step);
}

template <int dim>
void StepControl<dim>::plan_automatic_step()
{
  StepHistory &h = history_;
  loads_.emplace(*simulation_, settings_.end);
  for (ImmersedBody<dim> &body : simulation_->bodies())
    if (const double slip = body.structure().tether_slip(body.position(), 0, false);
        slip > settings_.allowed_slip)
      throw InputError(concat(settings_.step_location, ": A tether of structure '", body.name(),
                              "' starts ", slip,
                              " cells from its Target, and its stiffness grows as "
                              "an automatic step shrinks. Give it a Target that starts where the "
                              "structure is, or a fixed Stiffness."));

  set_stiffness_step(settings_.longest_automatic_step());
  estimate();
  const auto try_step = [&](double dt) {
    set_stiffness_step(dt);
    if (file_->uses_dt())
      estimate();
  };
  // Coefficients that are written in terms of dt keep their strain however short the step is.
  try_step(1e-4 * std::min(h.stiffness_step, spectrum().step_for(1)));
  const double lasting = rounded_up(spectrum().strain(h.stiffness_step));
  if (lasting >= Spectrum::unstable_strain)
    throw InputError(concat(settings_.step_location,
                            ": No step is stable, because a stiffness or damping that is written "
                            "in terms of dt is too high. Divide it by ",
                            std::ceil(lasting / most_tether_strain), ", or remove the Stiffness."));
  h.strain_budget = std::max(tethers_.exist() ? budget_beside_tethers : budget_alone,
                             lasting + (Spectrum::unstable_strain - lasting) / 3);
  h.tether_strain =
      std::min(most_tether_strain, 0.8 * (Spectrum::unstable_strain - h.strain_budget));

  h.goal = rung_below(settings_.longest_automatic_step());
  for (int pass = 0; pass < 20 && h.goal != h.stiffness_step; ++pass) {
    try_step(h.goal);
    find_stable_limit();
    h.goal = std::min(h.goal, rung_below(limit_));
  }
  h.initial_limit = spectrum().step_for(Spectrum::unstable_strain);
  h.holding_step = h.stiffness_step;
  h.estimate_interval = least_estimate_interval;
  // A start from rest may be abrupt, and it takes few steps to grow back. On the way it passes each
  // mode's viscous time, which damps what Crank-Nicolson would leave ringing.
  h.nominal_step = rung_below(std::min(h.goal, viscous_time(*simulation_)) / 8);
  h.last_decrease = -least_estimate_interval;
}

template <int dim>
void StepControl<dim>::restore(const StepHistory &history)
{
  const bool was_automatic = history.strain_budget > 0;
  if (is_automatic() && was_automatic) {
    // The budgets belong to the case as it is now.
    const StepHistory planned = std::exchange(history_, history);
    history_.strain_budget = planned.strain_budget;
    history_.tether_strain = planned.tether_strain;
    history_.initial_limit = planned.initial_limit;
    if (planned.initial_limit < 0.99 * history.initial_limit)
      history_.estimate_interval = 0;
  }
  set_stiffness_step(history_.stiffness_step);
}

template <int dim>
double StepControl<dim>::rung_below(double dt) const
{
  const double top = settings_.longest_automatic_step();
  return top *
         std::exp2(std::floor(rungs_per_octave * std::log2(dt / top) + 1e-6) / rungs_per_octave);
}

template <int dim>
void StepControl<dim>::set_stiffness_step(double dt)
{
  history_.stiffness_step = dt;
  if (is_automatic()) {
    file_->vary_dt(dt);
    for (ImmersedBody<dim> &body : simulation_->bodies())
      body.structure().step_changed();
  }
  tethers_.set(history_.tether_strain, dt);
}

template <int dim>
void StepControl<dim>::estimate()
{
  tethers_.set(0, history_.stiffness_step);
  const Spectrum spectrum = estimate_spectrum(*simulation_, history_.stiffness_step);
  tethers_.set(history_.tether_strain, history_.stiffness_step);
  history_.frequency_squared = spectrum.frequency_squared;
  history_.damping_rate = spectrum.damping_rate;
  history_.last_estimate = static_cast<double>(simulation_->clock().step);
}

/// The estimate is renewed more often while it changes, and a rise is expected to go on.
template <int dim>
void StepControl<dim>::renew_estimate()
{
  StepHistory &h = history_;
  const double before = h.frequency_squared;
  estimate();
  const double ratio = before > 0 ? h.frequency_squared / before : 1;
  const double change = std::abs(ratio - 1);
  h.stiffening = std::clamp(ratio, 1.0, 1.5);
  h.estimate_interval = std::clamp(h.estimate_interval * (change < 0.07  ? 2
                                                          : change > 0.2 ? 0.25
                                                                         : 1),
                                   least_estimate_interval, most_estimate_interval);
}

/// Slip grows with the stiffness step squared. It oscillates, so its peak counts, and fades slowly.
template <int dim>
void StepControl<dim>::watch_slip()
{
  StepHistory &h = history_;
  h.tether_load *= 0.9995;
  h.lagging_step = std::max(h.stiffness_step, 0.995 * h.lagging_step + 0.005 * h.stiffness_step);
  // It changes fastest while it is new, and otherwise an occasional look is enough.
  if (const std::int64_t step = simulation_->clock().step; step > 128 && step % 23 != 0)
    return;
  const std::vector<double> slips = felt_slip(*simulation_, false, settings_.allowed_slip / 4);
  bool do_all_hold = true;
  for (std::size_t b = 0; b < slips.size(); ++b) {
    const ImmersedBody<dim> &body = simulation_->bodies()[b];
    const double slip = slips[b];
    // In a viscous fluid the slip is slow to answer, and a small excess is given time to.
    const double cause = slip < 1.3 * settings_.allowed_slip ? h.lagging_step : h.stiffness_step;
    h.tether_load = std::max(h.tether_load, slip / (cause * cause));
    do_all_hold = do_all_hold && slip <= settings_.allowed_slip;
    if (slip > settings_.allowed_slip && h.stiffness_step < 1e-4 * h.holding_step)
      throw NoUsableStep(concat("A tether of structure '", body.name(), "' slips by ", slip,
                                " cells however short the step is. Give it a Target that moves "
                                "smoothly and keeps the volume, give it a Stiffness, or raise "
                                "Time/Allowed slip."));
  }
  if (do_all_hold)
    h.holding_step = h.stiffness_step;
}

/// A jump in a tether's stiffness is a jump in its force, which would ring on. So the stiffness
/// step creeps, the faster the less the tethers carry or the more they slip.
template <int dim>
void StepControl<dim>::move_stiffness_step(double limit, double stable_limit)
{
  StepHistory &h = history_;
  if (limit < h.goal * (1 - 1e-7))
    h.goal = rung_below(limit);
  else
    h.goal = std::max(h.goal, rung_below(limit / 1.03));

  double dt = h.goal;
  if (h.tether_load > 0) {
    const double excess = h.tether_load * std::pow(h.stiffness_step, 2) / settings_.allowed_slip;
    const double rate = 1 + (excess < 1 ? std::min(0.0025 / excess, 0.03)
                                        : std::min(0.0025 + 0.12 * (excess - 1), 0.2));
    dt = std::clamp(h.goal, h.stiffness_step / rate, h.stiffness_step * rate);
    dt = std::min(dt, std::max(h.goal, rung_below(2 * stable_limit)));
  }
  if (dt != h.stiffness_step)
    set_stiffness_step(dt);
}

template <int dim>
void StepControl<dim>::limit_by(const char *name, double dt)
{
  if (dt < limit_) {
    limit_ = dt;
    ruling_limit_ = name;
  }
}

template <int dim>
void StepControl<dim>::find_stable_limit()
{
  const StepHistory &h = history_;
  limit_ = HUGE_VAL;
  limit_by("the length of the run", 1.05 * settings_.longest_automatic_step());
  if (const double rate = simulation_->fluid().convective_rate(); rate > 0)
    limit_by("convection", settings_.max_cfl / rate);
  limit_by("viscosity between traction sides", traction_corner_limit(*simulation_));
  const Spectrum expected{h.frequency_squared * h.stiffening, h.damping_rate};
  const double stable = expected.step_for(h.strain_budget);
  limit_by(2 * h.damping_rate > expected.frequency_squared * stable ? "damping" : "elasticity",
           stable);
}

/// These leave the tethers as they are.
template <int dim>
void StepControl<dim>::add_passing_limits(double shortest_interval)
{
  StepHistory &h = history_;
  const double time = simulation_->clock().time;
  limit_by("the output intervals", 1.15 * shortest_interval);

  if (h.ceiling < HUGE_VAL && time > h.failure_time) {
    h.ceiling *= h.ceiling < h.approach_step ? 1.02 : 1.002;
    if (h.ceiling > std::max(2 * h.approach_step, limit_)) {
      h.ceiling = HUGE_VAL;
      h.n_rollbacks = 0;
    }
  }
  limit_by("a rollback",
           std::max(h.ceiling, std::min((h.failure_time - time) / 16, h.approach_step)));

  const double tried = std::min(limit_, 1.5 * h.nominal_step);
  double resolved = tried;
  while (resolved > settings_.end / most_steps_for_loads && !loads_->resolves(time, resolved))
    resolved *= 0.8;
  if (resolved < tried)
    limit_by("the change of loads", resolved);
}

template <int dim>
double StepControl<dim>::next_step(const OutputSchedule &schedule)
{
  const Clock &clock = simulation_->clock();
  if (settings_.step)
    return settings_.end - clock.time < *settings_.step * (1 - 1e-6) ? settings_.end - clock.time
                                                                     : *settings_.step;

  const Timer timer(Phase::step_control);
  StepHistory &h = history_;
  const auto step = static_cast<double>(clock.step);
  if (step >= h.last_estimate + h.estimate_interval)
    renew_estimate();
  watch_slip();

  find_stable_limit();
  const double stable_limit = limit_;
  if (h.tether_load > 0)
    limit_by("tether slip", std::sqrt(0.9 * settings_.allowed_slip / h.tether_load));
  move_stiffness_step(limit_, stable_limit);
  // Slip asks only for stiffer tethers, and the step need be no shorter than those allow.
  limit_ = std::min(std::max(limit_, 1.031 * h.stiffness_step), stable_limit);
  add_passing_limits(schedule.shortest_interval());
  if (limit_ < settings_.end / most_steps_per_run)
    throw NoUsableStep(concat("The step has fallen to ", limit_, ", limited by ", ruling_limit_,
                              ". Check the units and the size of the loads."));

  // The step falls at once, and rises with a delay and a margin, so that it does not flutter.
  if (const double most = std::min(limit_, h.stiffness_step); most < h.nominal_step * (1 - 1e-7)) {
    h.nominal_step = rung_below(most);
    h.last_decrease = step;
  } else if (step >= h.last_decrease + 8) {
    h.nominal_step =
        std::max(h.nominal_step,
                 rung_below(std::min({limit_ / 1.03, h.stiffness_step, 1.2 * h.nominal_step})));
  }

  const double remaining = schedule.next_time(clock) - clock.time;
  const double dt = remaining / std::max(std::ceil(remaining / h.nominal_step - 1e-6), 1.0);
  return std::abs(dt - clock.dt) < 1e-9 * dt ? clock.dt : dt;
}

template <int dim>
bool StepControl<dim>::back_off(const StepHistory &failed, double failure_time, double factor)
{
  StepHistory &h = history_;
  // Trouble that comes after the last has long been passed is a new one.
  const bool is_new = failure_time > failed.failure_time + 200 * failed.nominal_step;
  h.n_rollbacks = is_new ? 1 : failed.n_rollbacks + 1;
  h.failure_time = std::max(failure_time, failed.failure_time);
  // The step may have collapsed with the failure, and the way there needs no such steps.
  h.approach_step =
      rung_below(std::max(failed.nominal_step / 2, h.nominal_step * std::pow(0.25, h.n_rollbacks)));
  h.ceiling = rung_below(factor * failed.nominal_step);
  h.estimate_interval = least_estimate_interval;
  return h.n_rollbacks <= most_rollbacks;
}

template double traction_corner_limit(const Simulation<2> &);
template double traction_corner_limit(const Simulation<3> &);
template class StepControl<2>;
template class StepControl<3>;

} // namespace isochor
