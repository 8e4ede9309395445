#include <isochor/base/mpi.h>
#include <isochor/control/step_limit.h>
#include <isochor/fluid/traction_corner.h>
#include <isochor/simulation/simulation.h>

namespace isochor {
namespace {

/// Collective. The largest sum over the directions of a carried node's |u| / dx.
template <int dim>
double carried_rate(const CarriedSystem<dim> &carried)
{
  double largest = 0;
  for (const CarriedMotion<dim> *body : carried.bodies())
    for (const Vec<dim> &velocity : body->velocity()) {
      double sum = 0;
      for (const double component : velocity)
        sum += std::abs(component);
      largest = std::max(largest, sum);
    }
  return mpi::max(largest, carried.comm()) / carried.dx();
}

/// Nodes need a shorter step than the flow does, or their cells would lose volume.
const bool has_convection =
    register_step_limit("convection", [](const auto &context) -> LimitPointer {
      return std::make_unique<PlainLimit>(
          StepLimit::Role::stability, "convection",
          [&simulation = context.simulation, of_flow = context.settings.flow_cfl,
           of_nodes = context.settings.max_cfl](const StepState &) {
            double rate = simulation.fluid().convective_rate() / of_flow;
            if (of_nodes < of_flow && !simulation.carried().bodies().empty())
              rate = std::max(rate, carried_rate(simulation.carried()) / of_nodes);
            return rate > 0 ? 1 / rate : HUGE_VAL;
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
