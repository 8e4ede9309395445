#pragma once

#include <isochor/control/step_limit.h>

#include <functional>

namespace isochor {

/// The flow crosses at most `Maximum CFL` finest cells in a step.
class ConvectionLimit : public StepLimit {
public:
  /// `rate` gives the cells that it crosses in unit time.
  ConvectionLimit(double max_cfl, std::function<double()> rate)
      : StepLimit(Stage::stability), max_cfl_(max_cfl), rate_(std::move(rate))
  {
  }

  Bound limit(const StepState &state) override;

private:
  double max_cfl_;
  std::function<double()> rate_;
};

} // namespace isochor
