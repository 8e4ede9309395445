#pragma once

#include <isochor/grid/grid.h>

#include <optional>

/// Crank-Nicolson leaves a mode ringing if the step is far longer than its viscous time, and a wall
/// that moves kicks such modes in every step. Here viscosity acts on the mean of the old and the
/// new velocity plus a share of their second difference in time. That keeps the second order, and
/// damps those modes threefold in a step.
namespace isochor::ringing {

/// nu dt / h^2, from which it is worth the cost.
inline constexpr double least_viscous_number = 1;

inline constexpr double damping = 1.0 / 16;
inline constexpr double implicit_share = 0.5 + damping;

/// Stores -h^2 Laplacian u, of a velocity with its ghosts.
template <int dim>
void keep(const Grid<dim> &grid, const FaceField<dim> &velocity,
          std::optional<FaceField<dim>> &diffusion);

/// Adds the explicit part to a step's change, given nu dt and the step over the last one.
template <int dim>
void add_change(const Grid<dim> &grid, double diffusivity, double step_ratio,
                const FaceField<dim> &velocity, const FaceField<dim> &last_diffusion,
                FaceField<dim> &change);

} // namespace isochor::ringing
