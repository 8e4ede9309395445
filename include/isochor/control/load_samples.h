#pragma once

#include <isochor/simulation/simulation.h>

#include <vector>

namespace isochor {

/// The times k golden, modulo 1, fill the unit interval evenly and fall in step with no period.
inline double scattered_fraction(int k)
{
  constexpr double golden = 0.6180339887498949;
  return std::fmod(k * golden, 1.0);
}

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
