#pragma once

#include <isochor/fluid/boundary/boundaries.h>
#include <isochor/fluid/fluid.h>
#include <isochor/restart/grid_restart.h>

namespace isochor {

/// Collective.
template <int dim>
void write_fluid_state(const FluidState<dim> &state, const Grid<dim> &grid,
                       const Boundaries<dim> &boundaries, CheckpointWriter &out);

/// Collective. A number or an optional item that the checkpoint lacks keeps its default.
template <int dim>
FluidState<dim> read_fluid_state(const CheckpointReader &in, const Grid<dim> &grid,
                                 const Fluid<dim> &fluid);

} // namespace isochor
