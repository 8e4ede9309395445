#pragma once

#include <isochor/control/step_limit.h>

namespace isochor {

/// Keeps the step short enough to follow whatever the user prescribes in time: no load changes by
/// more than a small part of its range.
class LoadLimit : public StepLimit {
public:
  /// Replaces the values by those of all loads at a time.
  using Sample = std::function<void(double time, std::vector<double> &values)>;

  /// Finds the range of each load between 0 and `end`.
  LoadLimit(double end, Sample sample);

  Bound limit(const StepState &state) override;

private:
  bool resolves(double time, double dt);

  double end_;
  Sample sample_;
  std::vector<double> allowed_change_;
  std::vector<double> now_;
  std::vector<double> later_;
};

} // namespace isochor
