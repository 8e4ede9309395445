#include <isochor/control/step_limit.h>
#include <isochor/fluid/traction_corner.h>
#include <isochor/simulation/simulation.h>

namespace isochor {
namespace {

const bool has_convection =
    register_step_limit("convection", [](const auto &context) -> LimitPointer {
      return std::make_unique<PlainLimit>(
          StepLimit::Role::stability, "convection",
          [&simulation = context.simulation, cfl = context.settings.flow_cfl](const StepState &) {
            const double rate = simulation.fluid().convective_rate();
            return rate > 0 ? cfl / rate : HUGE_VAL;
          });
    });

const bool has_corner =
    register_step_limit("traction corner", [](const auto &context) -> LimitPointer {
      const double step = traction_corner_step(context.simulation.fluid().problem(),
                                               context.simulation.domain().finest_spacing());
      return std::make_unique<PlainLimit>(StepLimit::Role::stability,
                                          "viscosity between traction sides",
                                          [step](const StepState &) { return step; });
    });

} // namespace
} // namespace isochor
