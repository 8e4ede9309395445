#pragma once

#include <isochor/base/statistics_row.h>
#include <isochor/fluid/fluid.h>

namespace isochor {

/// The fluid's columns of the statistics: norms, errors and open boundaries.
template <int dim>
class FluidDiagnostics {
public:
  static void declare_parameters(Schema &fluid);
  explicit FluidDiagnostics(const Section &fluid);

  /// Both are collective.
  void add_norms(Fluid<dim> &fluid, double time, StatisticsRow &row) const;
  void add_boundaries(Fluid<dim> &fluid, StatisticsRow &row) const;

private:
  Expression exact_velocity_;
  Expression exact_pressure_;
};

/// Collective. What is taken from the pressure before it is shown: its mean in a closed box, where
/// its level is free, and otherwise nothing.
template <int dim>
double pressure_level(const Fluid<dim> &fluid);

} // namespace isochor
