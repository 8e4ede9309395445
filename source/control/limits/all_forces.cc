#include <isochor/control/limits/all_forces.h>
#include <isochor/motion/carried/springs.h>
#include <isochor/simulation/simulation.h>

namespace isochor {
namespace {

/// Of Spectrum::unstable_number. It is just above the sum of the shares, and leaves room for an
/// estimate from below.
constexpr double budget = 3.6;

/// In steps. An estimate costs about ten of them.
constexpr double shortest_interval = 32;
constexpr double longest_interval = 512;

/// The interval doubles unless twice the last rise would pass the budget.
constexpr double foresight = 2;

const bool is_registered =
    register_step_limit("all forces", [](const auto &context) -> LimitPointer {
      const auto &carried = context.simulation.carried();
      const auto has_moving_target = [](const auto &body) {
        return body.structure().tethers().has_moving_target();
      };
      const bool do_targets_move = !carried.where(has_moving_target).empty();
      if (!do_targets_move && !carried.has_contact())
        return nullptr;
      return std::make_unique<AllForcesLimit>(
          [&springs = context.springs](double dt) { return springs.number_of_all_forces(dt); },
          [&carried, do_targets_move] { return do_targets_move || carried.contact_depth() > 0; });
    });

} // namespace

AllForcesLimit::AllForcesLimit(std::function<double(double)> stability_number,
                               std::function<bool()> may_have_changed)
    : StepLimit(Role::accuracy), stability_number_(std::move(stability_number)),
      may_have_changed_(std::move(may_have_changed)), interval_(shortest_interval)
{
  keep("all_forces_share", share_);
  keep("all_forces_number", number_);
  keep("all_forces_estimate", last_estimate_);
  keep("all_forces_interval", interval_);
}

Bound AllForcesLimit::limit(const StepState &state)
{
  if (static_cast<double>(state.step) >= last_estimate_ + interval_) {
    last_estimate_ = static_cast<double>(state.step);
    if (may_have_changed_()) {
      renew(state);
    } else {
      share_ = HUGE_VAL;
      interval_ = shortest_interval;
    }
  }
  return {share_ * state.spring_step, "all forces together"};
}

/// The number grows with the step, and at most with its square.
void AllForcesLimit::renew(const StepState &state)
{
  const double number = stability_number_(state.nominal_step);
  const double room = budget / number;
  if (room < 1 || share_ < 1)
    share_ = std::min(room, std::sqrt(room)) * state.nominal_step / state.spring_step;
  if (share_ >= 1)
    share_ = HUGE_VAL;
  const bool is_safe = number + foresight * (number - number_) < budget;
  interval_ =
      std::clamp(is_safe ? 2 * interval_ : interval_ / 2, shortest_interval, longest_interval);
  number_ = number;
}

} // namespace isochor
