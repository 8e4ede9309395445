#pragma once

#include <isochor/coupling/coupling.h>
#include <isochor/motion/own/ties.h>
#include <isochor/rigid/kinematics.h>

#include <optional>

namespace isochor {

/// Makes the fluid within a light solid as light as that. A negative mass on the nodes would run
/// away from its ties. So the fluid itself gets the force m (g − a) at points all through the
/// solid.
///
/// a is extrapolated, and is that of the rigid motion which best fits the surface of each part of
/// the solid. Any further mode would be one in which the fluid swings on the ties, and the
/// extrapolation would feed it. Everything is collective, and nodal arrays have their ghosts.
template <int dim>
class MissingMass {
public:
  /// The first component at each node is its density less the fluid's.
  MissingMass(FillingPoints<dim> points, const Vec<dim> *excess_densities, const Ties<dim> &ties,
              const Vec<dim> &gravity, MPI_Comm comm);

  void keep_state(StateList &state);
  void place(const Grid<dim> &grid, const DeltaFunction<dim> &kernel, const Vec<dim> *position);

  /// Before a step: takes the ties' places and velocities. `last_dt` is 0 at t = 0.
  void follow(const NodalVectors<dim> &places, const NodalVectors<dim> &velocities, double last_dt,
              double dt);

  /// Adds the force to a density, and its shares to the nodes.
  void spread(const Vec<dim> *position, FaceField<dim> &density, Vec<dim> *nodal);

private:
  struct Part {
    Screw velocity;
    Screw foreseen; ///< for the end of the step. The impulses add up to its change.
    Screw acceleration = {};
    Point center = {};
  };

  void move_to(const Vec<dim> *position);

  FillingPoints<dim> filling_;
  const Ties<dim> *ties_;
  Point gravity_;
  MPI_Comm comm_;
  std::vector<double> masses_;
  std::vector<Part> parts_;
  std::optional<Coupling<dim>> coupling_;
  NodalVectors<dim> places_;
  NodalVectors<dim> forces_;
};

} // namespace isochor
