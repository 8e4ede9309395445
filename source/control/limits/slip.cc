#include <isochor/base/text.h>
#include <isochor/control/limits/slip.h>
#include <isochor/control/spring_step.h>
#include <isochor/motion/carried/tether_slip.h>
#include <isochor/simulation/simulation.h>

namespace isochor {
namespace {

/// What is left of a peak after a step. It outlasts a swing of some hundred steps.
constexpr double fading = 0.9995;

/// Below these shares of the allowed slip a peak is over, as that of a sudden start, and fades as
/// fast as the stiffness can follow. A swinging solid's clamp is seldom as quiet; the drag on an
/// obstacle hardly swings.
constexpr double quiet_clamp = 0.05;
constexpr double quiet_obstacle = 0.5;
constexpr double quiet_fading = 0.97;

/// At rest nothing tells how fast a load will move the tethers. A first step that is this much
/// shorter shows it in time, and costs thirty more.
constexpr double cautious_share = 1.0 / 256;

/// In a viscous fluid the slip is slow to answer a new stiffness. So a slip up to `mild_excess`
/// times the allowed one is put down to an earlier step, which closes this share of its gap in each
/// step.
constexpr double mild_excess = 1.3;
constexpr double catching_up = 0.005;

/// Slip changes fastest while it is new, and then an occasional look is enough. A prime number of
/// steps between looks keeps them out of phase with a short oscillation.
constexpr std::int64_t n_early_steps = 128;
constexpr std::int64_t steps_between_looks = 23;
constexpr std::int64_t steps_between_looks_if_slipping = 7;

/// A slip that is this much larger than at any recent look comes from a new load.
constexpr double new_peak = 1.2;

/// A displacement that grows is taken to go on at that rate for the steps that the springs need to
/// catch a channel of fluid. It may grow by this factor in them, so round-off asks for nothing, and
/// to this multiple of the allowed slip, so that one look shortens the step by at most a third.
constexpr double steps_ahead = 10;
constexpr double most_foreseen_growth = 1000;
constexpr double most_foreseen_slip = 2;

/// A slower growth in those steps is left to the usual creep of the stiffness.
constexpr double least_growth = 1.05;

/// The most that is foreseen of a slip that no new load drives. One that does so makes it faster
/// than in the first step by this factor.
constexpr double mild_growth = 2;
constexpr double gain_of_load = 10;

/// A tether that has stiffened takes up its slip only slowly, and more stiffness would not hasten
/// that. So the slip counts up to this multiple of the stretch.
constexpr double slip_over_stretch = 2;

/// Of the allowed slip. Less would allow twice the step, so it need not be measured with care.
constexpr double harmless_share = 0.25;

/// A tether that still slips when the spring step has fallen by this factor will never hold.
constexpr double hopeless_fall = 1e-4;

template <int dim>
std::vector<SlipLimit::Slip> measure(CarriedSystem<dim> &carried, double harmless, double aim)
{
  const WhichTethers which = WhichTethers::following_step;
  std::vector<SlipLimit::Slip> slips;
  for (const auto &slip : resolved_slip(carried, which, harmless))
    slips.push_back({slip.body->name(), slip.cells, slip.is_obstacle, HUGE_VAL, slip.displacement});
  if (std::any_of(slips.begin(), slips.end(), [&](const auto &slip) { return slip.cells > aim; })) {
    const auto stretches = resolved_slip(carried, which, harmless, SlipPart::stretch);
    for (std::size_t b = 0; b < slips.size(); ++b)
      slips[b].stretch = stretches[b].cells;
  }
  return slips;
}

const bool is_registered = register_step_limit("slip", [](const auto &context) -> LimitPointer {
  auto &carried = context.simulation.carried();
  if (carried.with_tethers(WhichTethers::following_step).empty())
    return nullptr;
  const double allowed = context.settings.allowed_slip;
  auto limit = std::make_unique<SlipLimit>(allowed, [&carried, allowed](double harmless) {
    return measure(carried, harmless, SpringStep::aim * allowed);
  });
  limit->watch([&carried] { return carried.slip(WhichTethers::following_step); });
  return limit;
});

const bool has_start = register_step_limit("start", [](const auto &context) -> LimitPointer {
  if (context.simulation.carried().with_tethers(WhichTethers::following_step).empty() ||
      context.simulation.fluid().max_speed() > 0)
    return nullptr;
  return std::make_unique<PlainLimit>(
      StepLimit::Role::accuracy, "the start from rest", [](const StepState &state) {
        return state.step == 0 ? cautious_share * state.nominal_step : HUGE_VAL;
      });
});

} // namespace

SlipLimit::SlipLimit(double allowed_slip, std::function<std::vector<Slip>(double)> measure)
    : StepLimit(Role::holding), allowed_(allowed_slip), measure_(std::move(measure))
{
  keep("tether_load", load_);
  keep("largest_slip", largest_seen_);
  keep("last_slip_look", last_look_);
  keep("last_slip_time", last_look_time_);
  keep("first_slip_speed", first_speed_);
  keep("load_is_foreseen", is_foreseen_);
  keep("tether_displacement", displacement_);
  keep("lagging_step", lagging_step_);
  keep("holding_step", holding_step_);
  keep("tethers_are_quiet", is_quiet_);
  keep("tethers_are_slipping", is_slipping_);
}

Bound SlipLimit::limit(const StepState &state)
{
  load_ *= is_quiet_ > 0 ? quiet_fading : fading;
  lagging_step_ = std::max(state.spring_step,
                           (1 - catching_up) * lagging_step_ + catching_up * state.spring_step);
  const std::int64_t period =
      is_slipping_ > 0 ? steps_between_looks_if_slipping : steps_between_looks;
  const double largest = largest_ ? largest_() : 0;
  largest_seen_ *= is_quiet_ > 0 && largest < harmless_share * allowed_ ? quiet_fading : fading;
  if (state.step <= n_early_steps || state.step % period == 0 ||
      largest > std::max(new_peak * largest_seen_, allowed_ / most_foreseen_growth)) {
    largest_seen_ = std::max(largest_seen_, largest);
    look(state);
  }
  return {load_ > 0 ? std::sqrt(SpringStep::aim * allowed_ / load_) : HUGE_VAL,
          is_foreseen_ > 0 ? "a new load on a tether" : "tether slip"};
}

void SlipLimit::look(const StepState &state)
{
  const double spring_step = state.spring_step;
  bool do_all_hold = true;
  double most_counted = 0;
  double most_displaced = 0;
  is_quiet_ = 1;
  for (const auto &[structure, slip, is_obstacle, stretch, displacement] :
       measure_(harmless_share * allowed_)) {
    if (std::max(slip, displacement) >= (is_obstacle ? quiet_obstacle : quiet_clamp) * allowed_)
      is_quiet_ = 0;
    const double counted = std::min(slip, slip_over_stretch * stretch);
    const double cause = slip < mild_excess * allowed_ ? lagging_step_ : spring_step;
    raise_load(counted / (cause * cause), false);
    most_counted = std::max(most_counted, counted);
    most_displaced = std::max(most_displaced, displacement);
    do_all_hold = do_all_hold && slip <= allowed_;
    if (slip > allowed_ && spring_step < hopeless_fall * holding_step_)
      throw NoUsableStep(concat("A tether of structure '", structure, "' slips by ", slip,
                                " cells however short the step is. Give it a Target that moves "
                                "smoothly and keeps the volume, give it a Stiffness, or raise "
                                "Time/Allowed slip."));
  }
  is_slipping_ = do_all_hold ? 0 : 1;
  if (do_all_hold)
    holding_step_ = spring_step;

  // A new load first accelerates the fluid freely. To stop that flow once the slip is too large
  // would take many times the load, and leave the fluid swinging on the springs.
  if (const double growth = foresee_growth(most_displaced, state); growth > least_growth) {
    const double foreseen =
        std::max(most_displaced * (growth - 1), most_counted * std::min(growth, mild_growth));
    raise_load(std::min(foreseen, most_foreseen_slip * allowed_) / (spring_step * spring_step),
               mild_growth * most_counted < SpringStep::aim * allowed_);
  }
}

void SlipLimit::raise_load(double load, bool is_foreseen)
{
  if (load > load_) {
    load_ = load;
    is_foreseen_ = is_foreseen ? 1 : 0;
  }
}

double SlipLimit::foresee_growth(double displacement, const StepState &state)
{
  const double n_steps = std::max(static_cast<double>(state.step) - last_look_, 1.0);
  const double before = last_look_ < 0 ? displacement : displacement_;
  const double speed = displacement > before && state.time > last_look_time_
                           ? (displacement - before) / (state.time - last_look_time_)
                           : 0;
  const double faded = std::pow(quiet_fading, n_steps);
  first_speed_ = state.step == 1 ? speed : faded * first_speed_;
  last_look_ = static_cast<double>(state.step);
  last_look_time_ = state.time;
  displacement_ = std::max(displacement, faded * before);
  if (displacement <= before)
    return 1;
  // A slip that has had its speed from the start gains nothing by an early, and so a hard, stop.
  const bool is_new_load = speed > gain_of_load * first_speed_;
  if (!is_new_load && displacement < harmless_share * allowed_)
    return 1;
  const double most = is_new_load ? most_foreseen_growth : mild_growth;
  return before > 0 ? std::min(std::pow(displacement / before, steps_ahead / n_steps), most) : most;
}

} // namespace isochor
