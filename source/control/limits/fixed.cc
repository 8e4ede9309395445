#include <isochor/control/limits/fixed.h>

namespace isochor {
namespace {

/// Above the margin that the ladder keeps, so that the step reaches its top rung.
constexpr double room_above_top = 1.05;

/// That margin and one more rung, so that a single step spans the interval.
constexpr double room_above_interval = 1.15;

const bool has_run_length = register_step_limit(
    "run length", [](const auto &context) { return run_length_limit(context.settings); });

const bool has_output_interval = register_step_limit("output interval", [](const auto &context) {
  return output_interval_limit(context.shortest_output_interval);
});

} // namespace

std::unique_ptr<StepLimit> run_length_limit(const TimeSettings &settings)
{
  return std::make_unique<FixedLimit>(
      StepLimit::Stage::stability,
      Bound{room_above_top * settings.longest_automatic_step(), "the length of the run"});
}

std::unique_ptr<StepLimit> output_interval_limit(double shortest_interval)
{
  return std::make_unique<FixedLimit>(
      StepLimit::Stage::schedule,
      Bound{room_above_interval * shortest_interval, "the output intervals"});
}

} // namespace isochor
