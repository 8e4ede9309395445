#include <isochor/control/limits/fixed.h>
#include <isochor/control/limits/traction_corner.h>
#include <isochor/simulation/simulation.h>

namespace isochor {
namespace {

/// In viscous times of a cell, times the dimension. In 2D the corner is stable at 10, and not
/// at 26.
constexpr double stable_viscous_times = 8;

const bool is_registered =
    register_step_limit("traction corner", [](const auto &context) -> std::unique_ptr<StepLimit> {
      const double step = traction_corner_step(context.simulation.fluid().problem(),
                                               context.simulation.domain().finest_spacing());
      return std::make_unique<FixedLimit>(StepLimit::Stage::stability,
                                          Bound{step, "viscosity between traction sides"});
    });

} // namespace

template <int dim>
double traction_corner_step(const FluidProblem<dim> &problem, double dx)
{
  std::array<bool, dim> has_traction{};
  for (const auto &part : problem.boundaries.parts())
    if (part.condition->kind.gives_traction())
      has_traction[part.side.direction] = true;
  return std::count(has_traction.begin(), has_traction.end(), true) > 1
             ? stable_viscous_times * problem.viscous_time(dx) / dim
             : HUGE_VAL;
}

template double traction_corner_step(const FluidProblem<2> &, double);
template double traction_corner_step(const FluidProblem<3> &, double);

} // namespace isochor
