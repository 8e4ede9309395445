#include <isochor/fluid/traction_corner.h>

#include <algorithm>
#include <cmath>

namespace isochor {
namespace {

/// In viscous times of a cell, times the dimension. In 2D the corner is stable at 10, and not
/// at 26.
constexpr double stable_viscous_times = 8;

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
