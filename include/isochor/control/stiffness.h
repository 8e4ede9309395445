#pragma once

#include <isochor/control/automatic_tethers.h>
#include <isochor/control/spectrum.h>
#include <isochor/control/time_settings.h>
#include <isochor/input/varying_step.h>

#include <memory>
#include <optional>

namespace isochor {

/// Sets the stiffnesses that follow the step: automatic tethers, the springs of inertia and
/// contact, and coefficients that are written in terms of an automatic `dt`. It divides the stable
/// range of Spectrum::stability_number() between those tethers, the twins and everything else.
/// Everything is collective.
template <int dim>
class Stiffness {
public:
  /// `varying_dt` is null for a fixed step. Throws an InputError if no automatic step is stable.
  Stiffness(const TimeSettings &settings, std::shared_ptr<VaryingStep> varying_dt,
            Simulation<dim> &simulation);

  /// The stability number that an automatic step leaves to all but the automatic tethers.
  double budget() const { return budget_; }

  /// At the start, and on the return to an earlier state.
  void set_step(double dt);

  /// The same between two steps. Tethers that become stiffer keep their force, since a jump in it
  /// would set the fluid swinging.
  void change_step(double dt);

  /// Once in each step: such tethers draw their nodes a little further in.
  void take_up_slip();

  /// Of the structures as they are now, without their automatic tethers.
  Spectrum estimate(Differences differences = Differences::wide);

  /// The stability number of a step, with the automatic tethers, contact and twins too.
  double number_of_all_forces(double dt);

private:
  void divide_for_fixed_step(double dt);
  void divide_for_automatic_step(const TimeSettings &settings);

  Simulation<dim> *simulation_;
  std::shared_ptr<VaryingStep> varying_dt_;
  AutomaticTethers<dim> tethers_;
  std::vector<ImmersedBody<dim> *> following_; ///< those with tethers that follow the step
  double allowed_slip_;
  double stability_factor_ = 1; ///< see ExcessMass
  double twin_number_ = 0;      ///< 0 if no body has twins
  double step_ = 0;
  double budget_ = 0;
  double tether_budget_ = 0;
  std::optional<Spectrum> initial_spectrum_; ///< which the set-up asks for several times
};

} // namespace isochor
