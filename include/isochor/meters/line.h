#pragma once

#include <isochor/base/statistics_row.h>
#include <isochor/simulation/simulation.h>

namespace isochor {

/// A `Line` section of the fluid: the flow at evenly spaced points.
template <int dim>
class SampleLine {
public:
  static void declare_parameters(Schema &fluid);
  SampleLine(const Section &line, const Domain<dim> &domain);

  const std::string &name() const { return name_; }

  /// Collective. A row for each point.
  std::vector<StatisticsRow> measure(Simulation<dim> &simulation) const;

private:
  std::string name_;
  std::vector<Vec<dim>> points_;
};

} // namespace isochor
