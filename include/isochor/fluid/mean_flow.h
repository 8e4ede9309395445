#pragma once

#include <isochor/fluid/fluid_state.h>
#include <isochor/grid/grid.h>

namespace isochor {

/// The name among FluidState::means of a component of the velocity, or at cell_centers of the
/// pressure.
std::string mean_name(Centering component);

/// Moves the means a share of the way to the flow in the last step. That has the pressure above
/// `level`, and the velocity that `of_old` of the old one and the rest of the new one give.
template <int dim>
void update_means(const Grid<dim> &grid, const FaceField<dim> &old_velocity, double of_old,
                  double level, double share, FluidState<dim> &state);

} // namespace isochor
