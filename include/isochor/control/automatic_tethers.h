#pragma once

#include <isochor/simulation/simulation.h>

#include <vector>

namespace isochor {

/// Sets the tethers that have `Stiffness = auto`.
///
/// A unit displacement of all tethered nodes accelerates node i by (S* S w)_i k / density, with w
/// the tethers' weights. No entry of S* S is negative, so by Gershgorin's theorem a stiffness in
/// inverse proportion to that bounds the tethers' frequency, for any kernel, mesh or overlap.
template <int dim>
class AutomaticTethers {
public:
  /// Collective. Measures the bodies where they are.
  explicit AutomaticTethers(Simulation<dim> &simulation);

  bool exist() const { return !bodies_.empty(); }

  /// Makes them as stiff as this bound on their stability number allows; 0 lets go.
  void set(double stability_number, double dt);

private:
  std::vector<ImmersedBody<dim> *> bodies_;
  std::vector<std::vector<double>> masses_; ///< by body and node
};

} // namespace isochor
