#pragma once

#include <isochor/simulation/simulation.h>

#include <vector>

namespace isochor {

/// Whatever the user prescribes in time, at a few points: boundary data, body forces, loads and
/// targets. The values are the same on every rank, without communication.
template <int dim>
class LoadSamples {
public:
  /// Chooses the points by how much they vary between 0 and `end`.
  LoadSamples(const Simulation<dim> &simulation, double end);

  void operator()(double time, std::vector<double> &values) const;

private:
  struct BoundaryPoint {
    const BoundaryCondition *condition;
    Vec<3> point;
  };

  const Simulation<dim> *simulation_;
  std::vector<BoundaryPoint> boundary_points_;
  std::vector<Vec<dim>> fluid_points_;
};

} // namespace isochor
