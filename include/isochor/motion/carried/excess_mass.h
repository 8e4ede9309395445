#pragma once

#include <isochor/solid/structure.h>

namespace isochor {

/// The mass that a structure has beyond that of the fluid in its place, and the weight of that.
///
/// A heavier node tows a twin with the excess mass on a damped spring. A lighter one gets back the
/// force that its missing mass took in the step before. Vectors run over the owned nodes.
template <int dim>
class ExcessMass {
public:
  /// The twins' part of Spectrum::stability_number().
  static constexpr double twin_number = 0.9;

  static void declare_parameters(Schema &structure);

  /// Collective. Each node's mass less the fluid's, from `Density` and `Thickness`.
  static std::vector<double>
  read_excess_masses(const Section &section, const Structure<dim> &structure, double fluid_density);

  /// Collective. `fluid_masses` are the least that answer to a force on each node.
  ExcessMass(const Section &section, const std::vector<double> &excess_masses,
             const std::vector<double> &fluid_masses, const Vec<dim> &gravity, MPI_Comm comm);

  bool has_twins() const { return has_twins_; }

  /// The factor by which lighter nodes raise the stability number of all forces; 1 without them.
  double stability_factor() const { return 1 + 2 * lead_; }

  /// Comes after all other forces of a step. The springs are made for `stiffness_step`.
  void add_force(const NodalVectors<dim> &velocity, double dt, double stiffness_step,
                 NodalVectors<dim> &force);
  void complete_step(const NodalVectors<dim> &velocity, double dt);

  /// Collective. The twins trail their nodes by this times the stiffness step squared, as a root
  /// mean square in which they count by their share of the mass.
  double trailing() const;

  /// As BodyState::inertia. With none it starts anew, at the velocity of the nodes.
  const std::vector<NodalVectors<dim>> &state() const { return state_; }
  void restore(std::vector<NodalVectors<dim>> state) { state_ = std::move(state); }

private:
  MPI_Comm comm_;
  Vec<dim> gravity_;
  std::vector<double> masses_;
  std::vector<double> reduced_masses_; ///< of the twin and the fluid; 0 without a twin
  bool has_twins_ = false;
  double lead_ = 0; ///< in steps
  std::vector<NodalVectors<dim>> state_;
};

} // namespace isochor
