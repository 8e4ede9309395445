#include <isochor/control/step_limit.h>

namespace isochor {
namespace {

/// Above the margin that the ladder keeps, so that the step reaches its top rung.
constexpr double room_above_top = 1.05;

/// That margin and one more rung, so that a single step spans the interval.
constexpr double room_above_interval = 1.15;

LimitPointer fixed(StepLimit::Role role, const char *name, double step)
{
  return std::make_unique<PlainLimit>(role, name, [step](const StepState &) { return step; });
}

/// The run takes enough steps to draw its curves.
const bool has_run_length = register_step_limit("run length", [](const auto &context) {
  return fixed(StepLimit::Role::stability, "the length of the run",
               room_above_top * context.settings.longest_automatic_step());
});

/// Steps land on every output time, so a longer one would only be cut.
const bool has_output_interval = register_step_limit("output interval", [](const auto &context) {
  return fixed(StepLimit::Role::accuracy, "the output intervals",
               room_above_interval * context.shortest_output_interval);
});

} // namespace
} // namespace isochor
