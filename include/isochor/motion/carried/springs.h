#pragma once

#include <isochor/motion/carried/carried_system.h>
#include <isochor/motion/carried/spectrum.h>

namespace isochor {

/// Sets the stiffnesses of carried structures that follow the step: automatic tethers, the springs
/// of inertia and contact, and coefficients that are written in terms of an automatic `dt`. It
/// divides the stable range of Spectrum::stability_number() between those tethers, the twins and
/// everything else. Everything is collective.
template <int dim>
class Springs {
public:
  /// `define_dt` gives the expressions a step, and returns whether any uses it.
  Springs(CarriedSystem<dim> &system, std::function<bool(double)> define_dt);

  /// One of these completes the set-up. The second throws an InputError that starts with `location`
  /// if no step is stable.
  void divide_for_fixed_step(double dt);
  void divide_for_automatic_step(double longest, const std::string &location);

  /// The stability number that an automatic step leaves to all but the automatic tethers.
  double budget() const { return budget_; }

  /// At the start, and on the return to an earlier state.
  void set_step(double dt);

  /// The same between two steps. Tethers that become stiffer keep their force, since a jump in it
  /// would set the fluid swinging.
  void change_step(double dt);

  /// Once in each step: such tethers draw their nodes a little further in. The slip is in cells.
  void take_up_slip(double allowed_slip);

  /// Of the structures as they are now, without their automatic tethers.
  Spectrum estimate(Differences differences = Differences::wide);

  /// The stability number of a step, with the automatic tethers, contact and twins too.
  double number_of_all_forces(double dt);

private:
  void find_tether_masses();
  void set_tethers(double stability_number);

  CarriedSystem<dim> *system_;
  std::function<bool(double)> define_dt_;
  std::vector<CarriedMotion<dim> *> tethered_;     ///< those with automatic tethers
  std::vector<CarriedMotion<dim> *> following_;    ///< those with any that follow the step
  std::vector<std::vector<double>> tether_masses_; ///< by tethered body and node
  double stability_factor_ = 1;                    ///< see ExcessMass
  double twin_number_ = 0;                         ///< 0 if no body has twins
  double step_ = 0;
  double budget_ = 0;
  double tether_budget_ = 0;
  std::optional<Spectrum> initial_spectrum_; ///< which the set-up asks for several times
};

} // namespace isochor
