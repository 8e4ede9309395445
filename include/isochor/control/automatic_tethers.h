#pragma once

#include <isochor/simulation/simulation.h>

#include <vector>

namespace isochor {

/// Sets the tethers that have `Stiffness = auto`.
///
/// A unit displacement of all tethered nodes accelerates node i by (J S w)_i k / density, with w
/// the tethers' weights. No entry of J S is negative, so by Gershgorin's theorem a stiffness in
/// inverse proportion to that bounds the tethers' frequency, for any kernel, mesh or overlap.
template <int dim>
class AutomaticTethers {
public:
  /// Collective. Measures the bodies where they are.
  explicit AutomaticTethers(Simulation<dim> &simulation);

  bool exist() const { return exist_; }

  /// Makes them as stiff as this bound on their Spectrum::strain() allows; 0 lets go.
  void set(double strain, double dt);

private:
  Simulation<dim> *simulation_;
  bool exist_ = false;
  std::vector<std::vector<double>> masses_; ///< by body and node
};

} // namespace isochor
