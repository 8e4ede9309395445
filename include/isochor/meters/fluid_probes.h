#pragma once

#include <isochor/simulation/simulation.h>

#include <string>
#include <vector>

namespace isochor {

/// The fluid's `Probe` sections: the velocity and the pressure at fixed points.
template <int dim>
class FluidProbes {
public:
  static void declare_parameters(Schema &fluid);
  FluidProbes(const Section &fluid, const Domain<dim> &domain);

  /// Collective.
  void add_statistics(Simulation<dim> &simulation, StatisticsRow &row) const;

private:
  std::vector<std::string> names_;
  std::vector<Vec<dim>> points_;
};

} // namespace isochor
