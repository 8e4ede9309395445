#include <isochor/control/limits/rollback.h>

#include <algorithm>

namespace isochor {
namespace {

/// Each at least halves the step, so more would be no cure.
constexpr int most_rollbacks = 8;

/// A rollback at least halves the step. The speed at a failure may be absurd, so it is trusted for
/// no more than two powers of ten.
constexpr double most_back_off = 0.5;
constexpr double least_back_off = 0.01;

/// A step that has collapsed says nothing of the one that is needed. The run tries a share of what
/// it had before, and fails soon, while the message still names the first cause.
constexpr double share_after_collapse = 1.0 / 16;
constexpr int most_tries_after_collapse = 2;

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

const bool is_registered = register_step_limit("rollback", [](const auto &context) -> LimitPointer {
  return std::make_unique<Rollback>(Ladder(context.settings.longest_automatic_step()));
});

} // namespace

Rollback::Rollback(const Ladder &ladder) : StepLimit(Role::accuracy), ladder_(ladder)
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

double Rollback::back_off(const Failure &failure, const StepState &state)
{
  const double n_before = failure.history.at("n_rollbacks");
  const double last_failure = failure.history.at("failure_time");
  const double failed_step = failure.has_collapsed ? share_after_collapse * state.nominal_step
                                                   : failure.history.at("nominal_step");
  n_rollbacks_ = failure.time > last_failure + steps_to_forget * failed_step ? 1 : n_before + 1;
  failure_time_ = std::max(failure.time, last_failure);
  approach_step_ = ladder_.rung_below(
      std::max(failed_step / 2, state.nominal_step * std::pow(approach_share, n_rollbacks_)));
  // A speed that grows from rest covers a distance in proportion to the step squared.
  const double factor = std::isfinite(failure.excess) ? 1 / std::sqrt(failure.excess) : 1;
  ceiling_ = ladder_.rung_below(std::clamp(factor, least_back_off, most_back_off) * failed_step);
  const bool is_hopeless = n_rollbacks_ > most_rollbacks ||
                           (failure.has_collapsed && n_before >= most_tries_after_collapse);
  return is_hopeless ? 0 : ceiling_;
}

} // namespace isochor
