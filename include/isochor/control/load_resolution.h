#pragma once

#include <isochor/simulation/simulation.h>

#include <vector>

namespace isochor {

/// Keeps the step short enough to follow whatever the user prescribes in time: boundary data, body
/// forces, loads and targets. It gives the same answer on every rank, without communication.
template <int dim>
class LoadResolution {
public:
  /// Finds the range of each load between 0 and `end`.
  LoadResolution(const Simulation<dim> &simulation, double end);

  /// Whether no load changes by more than a small part of its range within a step from `time`.
  bool resolves(double time, double dt);

private:
  void sample(double time, std::vector<double> &values) const;

  struct BoundaryPoint {
    const BoundaryCondition *condition;
    Vec<3> point;
  };

  const Simulation<dim> *simulation_;
  double end_;
  std::vector<BoundaryPoint> boundary_points_;
  std::vector<Vec<dim>> fluid_points_;
  std::vector<double> allowed_change_;
  std::vector<double> now_;
  std::vector<double> later_;
};

} // namespace isochor
