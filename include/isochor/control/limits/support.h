#pragma once

#include <isochor/control/step_limit.h>

namespace isochor {

/// Shortens the step so that springs which follow it are stiff enough for their load. Loads
/// oscillate, so the shortest step that one has asked for is forgotten slowly.
class SupportLimit : public StepLimit {
public:
  /// `ask` takes the step that stability allows, and gives the one that the load needs now.
  SupportLimit(const char *name, const char *name_in_history, std::function<double(double)> ask);

  Bound limit(const StepState &state) override;

private:
  const char *name_;
  std::function<double(double)> ask_;
  double step_ = HUGE_VAL;
};

/// The share of the stable step at which contact springs hold, given their WallContact::depth().
double share_of_step_in_contact(double depth);

} // namespace isochor
