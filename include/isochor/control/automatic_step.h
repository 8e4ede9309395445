#pragma once

#include <isochor/control/rollback.h>
#include <isochor/control/stiffness_step.h>

#include <functional>

namespace isochor {

/// Chooses each step as the least of some limits, none of which it knows.
class AutomaticStep {
public:
  /// Chooses the first step. `stiffen` is told each stiffness step that is tried or restored.
  AutomaticStep(const TimeSettings &settings, double viscous_time,
                std::vector<std::unique_ptr<StepLimit>> limits,
                std::function<void(double)> stiffen);

  /// Moves on to the step after `step`. Throws NoUsableStep if that would be absurdly short.
  void choose(std::int64_t step, double time);

  const NominalStep &nominal() const { return nominal_; }
  double stiffness_step() const { return stiffness_step_.value(); }
  const char *ruling_limit() const { return ruling_limit_; }

  void save(StepHistory &history) const;

  /// The history of a fixed step changes nothing.
  void restore(const StepHistory &history);

  /// See Rollback.
  bool back_off(const StepHistory &failed, double failure_time, double factor);
  double ceiling() const { return rollback_->ceiling(); }

private:
  /// The least of `bound` and the limits of one stage.
  Bound ask(StepLimit::Stage stage, std::int64_t step, double time, Bound bound);

  double end_;
  Ladder ladder_;
  NominalStep nominal_;
  StiffnessStep stiffness_step_;
  std::vector<std::unique_ptr<StepLimit>> limits_;
  Rollback *rollback_; ///< the last of them
  std::function<void(double)> stiffen_;
  bool has_tethers_ = false; ///< whether a limit asks for them to be stiffer
  const char *ruling_limit_ = "";
};

} // namespace isochor
