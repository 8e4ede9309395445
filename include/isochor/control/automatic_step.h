#pragma once

#include <isochor/control/spring_step.h>

namespace isochor {

/// Chooses each step as the least of some limits, of which it knows only the roles.
class AutomaticStep {
public:
  /// Chooses the first step. `stiffen` is told each spring step that is tried or restored.
  AutomaticStep(const TimeSettings &settings, double viscous_time, std::vector<LimitPointer> limits,
                std::function<void(double)> stiffen);

  /// Moves on to the step after `step`. Throws NoUsableStep if that would be absurdly short.
  void choose(std::int64_t step, double time);

  const NominalStep &nominal() const { return nominal_; }
  double spring_step() const { return springs_.value(); }
  const char *ruling_limit() const { return ruling_limit_; }

  StepHistory history() const;

  /// The history of a fixed step changes nothing.
  void restore(const StepHistory &history);

  /// Comes after the restore() of an earlier history. See StepLimit::back_off().
  double back_off(const Failure &failure);

private:
  /// The least of `bound` and the limits of one role.
  Bound ask(StepLimit::Role role, StepState state, Bound bound = {});

  double end_;
  Ladder ladder_;
  std::vector<LimitPointer> limits_;
  NominalStep nominal_;
  SpringStep springs_;
  std::function<void(double)> stiffen_;
  const char *ruling_limit_ = "";
};

} // namespace isochor
