#include <isochor/base/text.h>
#include <isochor/base/timer.h>
#include <isochor/driver/distortion.h>
#include <isochor/driver/open_ends.h>
#include <isochor/driver/watchdog.h>
#include <isochor/motion/carried/tether_slip.h>
#include <isochor/motion/own/own_motion.h>

namespace isochor {
namespace {

/// Steps from one look at the structures' flicker to the next.
constexpr int flicker_period = 4;

/// Slip and distortion are looked at often while the loads arrive, and seldom afterwards.
constexpr std::int64_t n_early_steps = 256;
constexpr std::int64_t early_slip_period = 16;
constexpr std::int64_t late_slip_period = 128;

/// In multiples of the allowed slip. A rising load overshoots that by less.
constexpr double slip_to_warn_of = 5;

/// Of the step that a solid with surface coupling would choose.
constexpr double too_long_for_solid = 3;

/// A step leaks if the walls' iteration leaves a slip of this share of the largest speed. A pocket
/// that seals for a moment does that in fewer steps than are warned of.
constexpr double leak_to_warn_of = 0.01;
constexpr int leaky_steps_to_warn_of = 10;

/// In multiples of Maximum CFL. An automatic step that ends so far above it has lost the flow.
constexpr double runaway_courant = 2.5;

/// A flicker grows while its squared size gains this factor from look to look, and is this share of
/// the squared velocity that lasts.
constexpr double flicker_growth = 1.5;
constexpr double flicker_share = 0.25;

/// Of the fastest flow. A smaller flicker of a solid with surface coupling is the error of its
/// solve.
constexpr double least_flicker_of_solve = 1e-3;

/// A stable mode near the limit beats, and grows for a while too, but not exponentially. A false
/// alarm costs an automatic run little and a fixed one everything, so that waits for more.
struct Evidence {
  int n_looks;
  double growth;
};
constexpr Evidence evidence_if_automatic{3, 1e3};
constexpr Evidence evidence_if_fixed{7, 1e5};

} // namespace

template <int dim>
Watchdog<dim>::Watchdog(const TimeSettings &settings, Simulation<dim> &simulation, Log &log)
    : settings_(settings), simulation_(&simulation), log_(&log), thin_layers_(simulation, log),
      overlap_(simulation, log), sheets_(simulation, log)
{
  reset();
}

template <int dim>
void Watchdog<dim>::reset()
{
  runaway_ = {};
  go_back();
}

template <int dim>
void Watchdog<dim>::go_back()
{
  last_speed_ = simulation_->fluid().max_speed();
  runaway_.go_back_to(simulation_->clock().time);
  flickers_.assign(simulation_->bodies().size(), {});
}

template <int dim>
void Watchdog<dim>::check()
{
  const Timer timer(Phase::step_control);
  check_speed();
  thin_layers_.check();
  warn_of_leak();
  const Clock &clock = simulation_->clock();
  const bool is_due =
      clock.step % (clock.step < n_early_steps ? early_slip_period : late_slip_period) == 0;
  if (is_due || clock.has_reached(settings_.end) || clock.step >= settings_.max_steps) {
    warn_of_distortion();
    warn_of_own_motions();
    warn_of_open_ends();
    overlap_.check();
    sheets_.check();
  }
  if (clock.step % flicker_period != 0)
    return;
  for (std::size_t b = 0; b < flickers_.size(); ++b)
    if (const ImmersedBody<dim> &body = simulation_->bodies()[b]; body.structure().exerts_force())
      check_flicker(body.motion(), body.carried() ? 0 : least_flicker_of_solve * last_speed_,
                    flickers_[b]);
  if (is_due)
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
                                          : courant > runaway_courant * settings_.max_cfl;
  if (is_unstable)
    throw SimulationError(concat("The flow crossed ", courant, " cells in one step."));
  if (runaway_.is_seen(simulation_->clock().time, speed, courant))
    throw SimulationError(concat("The speed runs away: it has grown ",
                                 std::round(runaway_.growth()), " times, to ", speed,
                                 ", and ever faster."));
  if (courant > settings_.warning_cfl() && settings_.step && !has_been_too_fast_) {
    has_been_too_fast_ = true;
    log_->warn(concat("At step ", simulation_->clock().step, " the flow crosses ", courant,
                      " cells in a step, which may be unstable. Lower Time/Step, or remove it."));
  }
}

template <int dim>
void Watchdog<dim>::check_flicker(const Motion<dim> &body, double noise, Flicker &flicker) const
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

  const bool grows =
      size > noise * noise * static_cast<double>(body.structure().mesh().n_nodes()) &&
      flicker.size > 0 && size > flicker_growth * flicker.size && size > flicker_share * rest;
  flicker =
      grows ? Flicker{size, flicker.size_at_start, flicker.n_looks + 1} : Flicker{size, size, 0};
  const Evidence needed = settings_.step ? evidence_if_fixed : evidence_if_automatic;
  if (flicker.n_looks >= needed.n_looks && size > needed.growth * flicker.size_at_start)
    throw SimulationError(
        concat("Structure '", body.name(), "' swings to and fro with every step, and ever more."));
}

template <int dim>
void Watchdog<dim>::warn_of_slip()
{
  const double too_far = slip_to_warn_of * settings_.allowed_slip;
  for (const auto &[body, slip, is_obstacle, displacement] :
       resolved_slip(simulation_->carried(), WhichTethers::all, too_far)) {
    if (slip <= too_far || !have_slipped_.insert(body).second)
      continue;
    const double time = simulation_->clock().time;
    const bool is_controlled =
        !settings_.step && body->structure().tethers().slip(body->position(), time,
                                                            WhichTethers::following_step) >= slip;
    log_->warn(concat(
        "At t = ", time, " a tether of structure '", body->name(), "' slips by ", slip, " cells. ",
        is_controlled
            ? "The step is shrinking to hold it; a gentler load or Target would spare that."
            : "If it should hold still, leave both its Stiffness and Time/Step on auto, or "
              "raise the one and lower the other."));
  }
}

template <int dim>
void Watchdog<dim>::warn_of_own_motions()
{
  const double time = simulation_->clock().time;
  for (const OwnMotion<dim> *solid : simulation_->immersed().own()) {
    if (const double slip =
            solid->structure().tethers().slip(solid->position(), time, WhichTethers::all);
        slip > slip_to_warn_of * settings_.allowed_slip && have_slipped_.insert(solid).second)
      log_->warn(concat("At t = ", time, " a tether of structure '", solid->name(), "' slips by ",
                        slip, " cells. If it should hold exactly, remove its Stiffness."));
    if (const double needed = std::min(
            {solid->pace().for_give, solid->pace().for_vibration, 2 * solid->pace().for_contact});
        settings_.step && *settings_.step > too_long_for_solid * needed &&
        are_hurried_.insert(solid).second)
      log_->warn(concat("At t = ", time, " structure '", solid->name(), "' needs a step of about ",
                        needed,
                        ". With this one the fluid gives way at its surface, or its vibrations are "
                        "damped. Lower Time/Step, or remove it."));
    if (const double spacing = solid->tie_spacing();
        spacing > 1 && are_stretched_.insert(solid).second)
      log_->warn(concat("At t = ", time, " the surface of structure '", solid->name(),
                        "' has stretched until its ties are ", spacing,
                        " cells apart, so it may leak. They are placed at t = 0: give it an "
                        "Initial position that is nearer to this shape."));
  }
}

template <int dim>
void Watchdog<dim>::warn_of_distortion()
{
  for (ImmersedBody<dim> &body : simulation_->bodies())
    // A body that only its tethers hold has been told the same cure if they slip.
    if (body.carried() && are_distorted_.count(&body) == 0 &&
        (have_slipped_.count(&body.motion()) == 0 || !body.structure().forces().stresses().empty()))
      if (const std::string distortion = describe_distortion(body); !distortion.empty()) {
        are_distorted_.insert(&body);
        log_->warn(concat("At t = ", simulation_->clock().time, ' ', distortion));
      }
  for (ImmersedBody<dim> &body : simulation_->bodies())
    if (are_uneven_.count(&body) == 0)
      if (const std::string uneven = describe_uneven_simplices(body); !uneven.empty()) {
        are_uneven_.insert(&body);
        log_->warn(concat("At t = ", simulation_->clock().time, ' ', uneven));
      }
}

template <int dim>
void Watchdog<dim>::warn_of_open_ends()
{
  if (const std::string text = has_reached_end_ ? "" : describe_body_in_open_end(*simulation_);
      !text.empty()) {
    has_reached_end_ = true;
    log_->warn(concat("At t = ", simulation_->clock().time, ' ', text));
  }
}

template <int dim>
void Watchdog<dim>::warn_of_leak()
{
  if (simulation_->fluid().leak() > leak_to_warn_of && ++n_leaky_steps_ == leaky_steps_to_warn_of)
    log_->warn(
        concat("At t = ", simulation_->clock().time,
               " fluid passes through a rigid body, and no pressure stops it. A sealed space "
               "changes its volume on the grid, so the pressure in it and the forces on its "
               "walls have no meaning. Give it a way out that is two cells wide."));
}

template class Watchdog<2>;
template class Watchdog<3>;

} // namespace isochor
