#include <isochor/base/text.h>
#include <isochor/base/timer.h>
#include <isochor/control/tether_slip.h>
#include <isochor/control/watchdog.h>

namespace isochor {

template <int dim>
Watchdog<dim>::Watchdog(const TimeSettings &settings, Simulation<dim> &simulation, Log &log)
    : settings_(settings), simulation_(&simulation), log_(&log),
      has_slipped_(simulation.bodies().size())
{
  reset();
}

template <int dim>
void Watchdog<dim>::reset()
{
  last_speed_ = simulation_->fluid().max_speed();
  flickers_.assign(simulation_->bodies().size(), {});
}

template <int dim>
void Watchdog<dim>::check()
{
  const Timer timer(Phase::step_control);
  check_speed();
  if (simulation_->clock().step % flicker_period != 0)
    return;
  for (std::size_t b = 0; b < flickers_.size(); ++b)
    if (simulation_->bodies()[b].structure().exerts_force())
      check_flicker(simulation_->bodies()[b], flickers_[b]);
  if (const std::int64_t step = simulation_->clock().step; step % (step < 256 ? 16 : 128) == 0)
    warn_of_slip();
}

template <int dim>
void Watchdog<dim>::check_speed()
{
  const double courant = simulation_->courant_number();
  const double speed = simulation_->fluid().max_speed();
  const bool has_doubled = speed > 2 * last_speed_ && simulation_->clock().step > 2;
  last_speed_ = speed;
  // A viscous or a parallel flow may be stable at any fixed step, but nodes on a refined grid would
  // outrun its margin.
  const bool must_be_slow = simulation_->grid().n_levels() > 1 && !simulation_->bodies().empty();
  const bool is_unstable = settings_.step ? courant > 1 && (has_doubled || must_be_slow)
                                          : courant > 2.5 * settings_.max_cfl;
  if (is_unstable)
    throw SimulationError(concat("The flow crossed ", courant, " cells in one step."));
  if (courant > 2 * settings_.max_cfl && settings_.step && !has_been_too_fast_) {
    has_been_too_fast_ = true;
    log_->warn(concat("At step ", simulation_->clock().step, " the flow crosses ", courant,
                      " cells in a step, which may be unstable. Lower Time/Step, or remove it."));
  }
}

template <int dim>
void Watchdog<dim>::check_flicker(const ImmersedBody<dim> &body, Flicker &flicker) const
{
  const double *now = components(body.velocity());
  const double *before = components(body.previous_velocity());
  double flipping = 0;
  double lasting = 0;
#pragma omp simd reduction(+ : flipping, lasting)
  for (std::size_t i = 0; i < dim * body.velocity().size(); ++i) {
    flipping += (now[i] - before[i]) * (now[i] - before[i]);
    lasting += (now[i] + before[i]) * (now[i] + before[i]);
  }
  const auto [size, rest] = mpi::sum(std::array{flipping, lasting}, simulation_->comm());

  const bool grows = flicker.size > 0 && size > 1.5 * flicker.size && size > 0.25 * rest;
  flicker =
      grows ? Flicker{size, flicker.size_at_start, flicker.n_looks + 1} : Flicker{size, size, 0};
  // A stable mode near the limit beats, and grows for a while too, but not exponentially. A false
  // alarm costs an automatic run little and a fixed one everything.
  const bool is_sure = settings_.step ? flicker.n_looks >= 7 && size > 1e5 * flicker.size_at_start
                                      : flicker.n_looks >= 3 && size > 1e3 * flicker.size_at_start;
  if (is_sure)
    throw SimulationError(
        concat("Structure '", body.name(), "' swings to and fro with every step, and ever more."));
}

template <int dim>
void Watchdog<dim>::warn_of_slip()
{
  const double too_far = 5 * settings_.allowed_slip;
  const std::vector<double> slips = felt_slip(*simulation_, true, too_far);
  for (std::size_t b = 0; b < slips.size(); ++b) {
    if (has_slipped_[b] || slips[b] <= too_far)
      continue;
    has_slipped_[b] = true;
    ImmersedBody<dim> &body = simulation_->bodies()[b];
    const double time = simulation_->clock().time;
    const bool is_controlled =
        !settings_.step && body.structure().tether_slip(body.position(), time, false) >= slips[b];
    log_->warn(
        concat("At t = ", time, " a tether of structure '", body.name(), "' slips by ", slips[b],
               " cells. ",
               is_controlled
                   ? "The step is shrinking to hold it; a gentler load or Target would spare that."
                   : "If it should hold still, leave both its Stiffness and Time/Step on auto, or "
                     "raise the one and lower the other."));
  }
}

template class Watchdog<2>;
template class Watchdog<3>;

} // namespace isochor
