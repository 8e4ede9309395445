#include <isochor/control/rollback.h>

#include <algorithm>

namespace isochor {
namespace {

/// Each at least halves the step, so more would be no cure.
constexpr int most_rollbacks = 8;

/// Trouble that comes this many steps after the last is a new one.
constexpr double steps_to_forget = 200;

/// The step may have collapsed with the failure, and the way there needs no such steps. It takes
/// this share of the step that it had, once more for each attempt.
constexpr double approach_share = 0.25;

/// From the approach's step to the ceiling, a step takes this share of the time that remains.
constexpr double braking_share = 1.0 / 16;

/// The ceiling's rise in a step once the failure is passed: fast up to the approach's step, which
/// is known to work, and slow beyond.
constexpr double fast_rise = 1.02;
constexpr double slow_rise = 1.002;

} // namespace

Rollback::Rollback(const Ladder &ladder) : StepLimit(Stage::schedule), ladder_(ladder)
{
  keep("ceiling", ceiling_);
  keep("approach_step", approach_step_);
  keep("failure_time", failure_time_);
  keep("n_rollbacks", n_rollbacks_);
}

Bound Rollback::limit(const StepState &state)
{
  if (ceiling_ < HUGE_VAL && state.time > failure_time_) {
    ceiling_ *= ceiling_ < approach_step_ ? fast_rise : slow_rise;
    if (ceiling_ > std::max(2 * approach_step_, state.allowed)) {
      ceiling_ = HUGE_VAL;
      n_rollbacks_ = 0;
    }
  }
  const double on_the_way = std::min(braking_share * (failure_time_ - state.time), approach_step_);
  return {std::max(ceiling_, on_the_way), "a rollback"};
}

bool Rollback::back_off(const StepHistory &failed, double failure_time, double factor,
                        double nominal_step)
{
  const double failed_step = failed.at("nominal_step");
  const double last_failure = failed.at("failure_time");
  const bool is_new = failure_time > last_failure + steps_to_forget * failed_step;
  n_rollbacks_ = is_new ? 1 : failed.at("n_rollbacks") + 1;
  failure_time_ = std::max(failure_time, last_failure);
  approach_step_ = ladder_.rung_below(
      std::max(failed_step / 2, nominal_step * std::pow(approach_share, n_rollbacks_)));
  ceiling_ = ladder_.rung_below(factor * failed_step);
  return n_rollbacks_ <= most_rollbacks;
}

} // namespace isochor
