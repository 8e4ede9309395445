#pragma once

#include <isochor/fluid/boundary/boundary_data.h>

#include <vector>

namespace isochor {

/// Keeps an outlet stable when flow comes back in through it.
///
/// Fluid that enters at a given static pressure brings its kinetic energy for free, and a jet can
/// feed on that without bound. The traction -density |u_n| u / 2 takes that energy out again. It
/// also changes the boundary condition, so unless the user says otherwise it acts only where flow
/// both leaves and enters one boundary, and only where viscosity does not resolve the inflow. It
/// vanishes on an inlet, and as the grid is refined.
template <int dim>
class Backflow {
public:
  Backflow(const Grid<dim> &grid, const Boundaries<dim> &boundaries,
           const BoundaryData<dim> &boundary, double kinematic_viscosity);

  /// Collective. Finds the boundaries that have backflow.
  void update(const FaceField<dim> &velocity);

  /// Adds what the traction does to one component in a step.
  void add_change(int component, double dt, const FaceField<dim> &velocity, Field &change) const;

private:
  struct Face {
    const Patch<dim> *patch;
    Offset offset;
    int direction;
    int outward;
    int part;
  };

  const Grid<dim> *grid_;
  const Boundaries<dim> *boundaries_;
  double kinematic_viscosity_;
  std::vector<Face> faces_;     ///< with a given normal stress
  std::vector<double> flows_;   ///< in and out, for each part
  std::vector<double> weights_; ///< for each part
};

} // namespace isochor
