#pragma once

#include <isochor/simulation/simulation.h>

namespace isochor {

/// The fastest rates of the structures' forces acting through the fluid's inertia: the largest
/// eigenvalues of J P S K / density and J P S D / density, with P the projection, K the tangent
/// stiffness and D the damping.
struct Spectrum {
  double frequency_squared = 0;
  double damping_rate = 0;

  /// The scheme is stable while this is below `unstable_strain`, at any viscosity.
  double strain(double dt) const { return (frequency_squared * dt + 2 * damping_rate) * dt; }
  static constexpr double unstable_strain = 4;

  /// The step that has a given strain; infinite if none has.
  double step_for(double strain) const;
};

/// Collective. Lanczos's method with finite differences of the forces, from below. `dt` sets only
/// the size of the differences. With `only`, no other body counts.
template <int dim>
Spectrum estimate_spectrum(Simulation<dim> &simulation, double dt,
                           const ImmersedBody<dim> *only = nullptr);

} // namespace isochor
