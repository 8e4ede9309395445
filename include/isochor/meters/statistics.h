#pragma once

#include <isochor/fluid/diagnostics/diagnostics.h>
#include <isochor/meters/fluid_probes.h>
#include <isochor/meters/line.h>
#include <isochor/meters/meters.h>
#include <isochor/meters/wall_probes.h>

namespace isochor {

/// Everything that is measured for a row of statistics.csv, in the order of the columns.
template <int dim>
class Statistics {
public:
  static void declare_parameters(Schema &root);
  Statistics(const Section &root, Simulation<dim> &simulation);

  /// Collective.
  StatisticsRow measure() const;

  /// These have files of their own.
  const std::vector<SampleLine<dim>> &lines() const { return lines_; }

private:
  Simulation<dim> *simulation_;
  FluidDiagnostics<dim> diagnostics_;
  WallProbes<dim> wall_probes_;
  FluidProbes<dim> probes_;
  Meters<dim> meters_;
  std::vector<SampleLine<dim>> lines_;
};

} // namespace isochor
