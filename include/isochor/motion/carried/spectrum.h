#pragma once

namespace isochor {

template <int dim>
class CarriedMotion;

template <int dim>
class CarriedSystem;

/// The fastest rates of the structures' forces acting through the fluid's inertia: the largest
/// eigenvalues of M K and M D, with M the mobility, K the tangent stiffness and D the damping.
struct Spectrum {
  double frequency_squared = 0;
  double damping_rate = 0;
  double peak_stress = 0; ///< in the state that these belong to

  /// The scheme is stable while this is below `unstable_number`, at any viscosity.
  double stability_number(double dt) const
  {
    return (frequency_squared * dt + 2 * damping_rate) * dt;
  }
  static constexpr double unstable_number = 4;

  bool is_ruled_by_damping(double dt) const { return 2 * damping_rate > frequency_squared * dt; }

  /// The step that has a given stability number; infinite if none has.
  double step_for(double stability_number) const;
};

/// How far the nodes are moved to differentiate their forces. A wide way feels the fibres that are
/// about to come taut, but takes the jump in a dispersed fibre's stress for a stiffness. So does
/// a narrow one where a fibre is by chance right at its jump, but not from a state just aside.
enum class Differences { wide, narrow, narrow_aside };

/// Collective. Lanczos's method with finite differences of the forces, from below. `dt` sets only
/// the size of the differences in velocity. With `only`, no other body counts.
template <int dim>
Spectrum estimate_spectrum(CarriedSystem<dim> &system, double dt,
                           const CarriedMotion<dim> *only = nullptr,
                           Differences differences = Differences::wide);

/// Collective. The largest eigenvalue of M (K dt² + 2 D dt), with the springs of contact in K.
template <int dim>
double estimate_number_of_all_forces(CarriedSystem<dim> &system, double dt);

} // namespace isochor
