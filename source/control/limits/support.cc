#include <isochor/control/limits/support.h>
#include <isochor/motion/carried/excess_mass.h>
#include <isochor/simulation/simulation.h>

namespace isochor {
namespace {

/// In a step: a factor of two takes 700.
constexpr double recovery = 1.001;

/// From this depth on the step falls with the square of the gap that remains, so that the springs
/// are a barrier. At the least share they are a thousand times as stiff.
constexpr double free_depth = 0.4;
constexpr double least_share = 1.0 / 32;

const bool has_twins = register_step_limit("inertia", [](const auto &context) -> LimitPointer {
  const auto &carried = context.simulation.carried();
  if (carried.where([](const auto &body) { return body.inertia() && body.inertia()->has_twins(); })
          .empty())
    return nullptr;
  const double allowed = context.settings.allowed_slip * carried.dx();
  return std::make_unique<SupportLimit>("inertia", "inertia_step", [&carried, allowed](double) {
    const double trailing = carried.trailing();
    return trailing > 0 ? std::sqrt(allowed / trailing) : HUGE_VAL;
  });
});

const bool has_contact = register_step_limit("contact", [](const auto &context) -> LimitPointer {
  const auto &carried = context.simulation.carried();
  if (!carried.has_contact())
    return nullptr;
  return std::make_unique<SupportLimit>("contact", "contact_step", [&carried](double stable) {
    const double share = share_of_step_in_contact(carried.contact_depth());
    return share < 1 ? share * stable : HUGE_VAL;
  });
});

} // namespace

double share_of_step_in_contact(double depth)
{
  const double gap = std::clamp((1 - depth) / (1 - free_depth), 0.0, 1.0);
  return std::max(gap * gap, least_share);
}

SupportLimit::SupportLimit(const char *name, const char *name_in_history,
                           std::function<double(double)> ask)
    : StepLimit(Role::support), name_(name), ask_(std::move(ask))
{
  keep(name_in_history, step_);
}

Bound SupportLimit::limit(const StepState &state)
{
  step_ = std::min(recovery * step_, ask_(state.allowed));
  return {step_, name_};
}

} // namespace isochor
