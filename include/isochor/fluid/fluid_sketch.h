#pragma once

#include <isochor/fluid/fluid_state.h>
#include <isochor/grid/grid.h>

namespace isochor {

/// Enough of a FluidState to go on from, in a quarter of its memory: its numbers, and the leaves'
/// velocity, pressure and means in single precision. The step after it starts with no past.
template <int dim>
class FluidSketch {
public:
  void take(const Grid<dim> &grid, const FluidState<dim> &state);
  FluidState<dim> expand(const Grid<dim> &grid) const;

private:
  FluidState<dim> numbers_;
  std::vector<float> values_;
};

} // namespace isochor
