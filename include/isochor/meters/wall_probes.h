#pragma once

#include <isochor/simulation/simulation.h>

namespace isochor {

/// The columns of the rigid bodies' `Probe` sections.
template <int dim>
class WallProbes {
public:
  explicit WallProbes(Simulation<dim> &simulation);

  /// Collective.
  void add_statistics(StatisticsRow &row) const;

private:
  Simulation<dim> *simulation_;
  mutable WallGauges<dim> gauges_;
};

} // namespace isochor
