#pragma once

#include <isochor/control/step_limit.h>

namespace isochor {

/// Keeps the step short enough for what drives rigid bodies, before the flow shows it.
class RigidMotionLimit : public StepLimit {
public:
  /// Of all bodies, the largest. Lengths are in finest cells.
  struct Rates {
    double speed = 0; ///< that a given velocity gains in the step
    double acceleration = 0;
    double frequency = 0; ///< of a spring that acts within a few steps
  };

  /// measure(time, step) looks ahead.
  RigidMotionLimit(double max_cfl, std::function<Rates(double, double)> measure)
      : StepLimit(Role::stability), max_cfl_(max_cfl), measure_(std::move(measure))
  {
  }

  Bound limit(const StepState &state) override;

private:
  double max_cfl_;
  std::function<Rates(double, double)> measure_;
};

} // namespace isochor
