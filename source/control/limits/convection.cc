#include <isochor/control/limits/convection.h>
#include <isochor/simulation/simulation.h>

namespace isochor {
namespace {

const bool is_registered =
    register_step_limit("convection", [](const auto &context) -> std::unique_ptr<StepLimit> {
      return std::make_unique<ConvectionLimit>(
          context.settings.max_cfl,
          [&simulation = context.simulation] { return simulation.fluid().convective_rate(); });
    });

} // namespace

Bound ConvectionLimit::limit(const StepState &)
{
  const double rate = rate_();
  return {rate > 0 ? max_cfl_ / rate : HUGE_VAL, "convection"};
}

} // namespace isochor
