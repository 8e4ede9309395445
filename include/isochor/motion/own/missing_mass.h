#pragma once

#include <isochor/coupling/coupling.h>
#include <isochor/motion/own/tie_layout.h>
#include <isochor/solid/state_list.h>

#include <optional>

namespace isochor {

/// Makes the fluid within a light solid as light as that. A negative mass on the nodes would run
/// away from its ties. So the fluid itself gets the force −m a at points all through the solid,
/// with a its own acceleration there, extrapolated from the last two steps. That is stable as long
/// as any mass is left. Everything is collective, and nodal arrays have their ghosts.
template <int dim>
class MissingMass {
public:
  /// In cells, between the points. Sparser ones would take more than all of the mass in places.
  static constexpr double spacing = 0.6;

  /// The first component at each node is its density less the fluid's.
  MissingMass(FillingPoints<dim> points, const Vec<dim> *excess_densities);

  void keep_state(StateList &state);
  void place(const Grid<dim> &grid, const DeltaFunction<dim> &kernel, const Vec<dim> *position);

  /// Takes the flow after a step of this length, or with 0 at any time.
  void see_flow(const Vec<dim> *position, const FaceField<dim> &velocity, double dt);

  /// Adds the force to a density, and its shares to the nodes.
  void spread(const Vec<dim> *position, FaceField<dim> &density, Vec<dim> *nodal);

private:
  void move_to(const Vec<dim> *position);

  FillingPoints<dim> filling_;
  std::vector<double> masses_;
  std::optional<Coupling<dim>> coupling_;
  NodalVectors<dim> places_;
  NodalVectors<dim> velocity_;
  NodalVectors<dim> acceleration_;
  NodalVectors<dim> earlier_acceleration_;
  NodalVectors<dim> values_;
};

} // namespace isochor
