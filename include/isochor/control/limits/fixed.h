#pragma once

#include <isochor/control/step_limit.h>

namespace isochor {

/// A bound that holds for the whole run.
class FixedLimit : public StepLimit {
public:
  FixedLimit(Stage stage, const Bound &bound) : StepLimit(stage), bound_(bound) {}

  Bound limit(const StepState &) override { return bound_; }

private:
  Bound bound_;
};

/// The run takes enough steps to draw its curves.
std::unique_ptr<StepLimit> run_length_limit(const TimeSettings &settings);

/// Steps land on every output time, so a longer one would only be cut.
std::unique_ptr<StepLimit> output_interval_limit(double shortest_interval);

} // namespace isochor
