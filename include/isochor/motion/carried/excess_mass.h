#pragma once

#include <isochor/motion/density.h>

namespace isochor {

/// The mass that a structure has beyond that of the fluid in its place, and the weight of that.
///
/// A heavier node tows a twin with the excess mass on a damped spring. A lighter one gets back the
/// force that its missing mass took in the step before. Vectors run over the owned nodes.
template <int dim>
class ExcessMass final : public Term<dim> {
public:
  /// The twins' part of Spectrum::stability_number().
  static constexpr double twin_number = 0.9;

  /// Over the fluid's density: the range that the tests cover.
  static constexpr DensityRange densities{0.5, 1000};

  /// Collective. `fluid_masses` are the least that answer to a force on each node.
  ExcessMass(const Section &section, const DistributedMesh<dim> &mesh,
             const std::vector<double> &excess_masses, const std::vector<double> &fluid_masses,
             const Vec<dim> &gravity);

  bool has_twins() const { return has_twins_; }

  /// The factor by which lighter nodes raise the stability number of all forces; 1 without them.
  double stability_factor() const { return 1 + 2 * lead_; }

  /// Moves the twins on.
  void before_forces(const NodalState<dim> &state) override;

  /// Comes after all other terms, whose sum it reads.
  void add_force(const NodalState<dim> &state, Vec<dim> *force) override;
  void after_step(const NodalState<dim> &state) override;
  void keep_state(StateList &state) override;

  /// Collective. The twins trail their nodes by this times the stiffness step squared, as a root
  /// mean square in which they count by their share of the mass.
  double trailing() const;

private:
  const DistributedMesh<dim> *mesh_;
  Vec<dim> gravity_;
  std::vector<double> masses_;
  std::vector<double> reduced_masses_; ///< of the twin and the fluid; 0 without a twin
  bool has_twins_ = false;
  double lead_ = 0; ///< in steps

  /// None before the first step. A lighter node's twin has that node's last velocity.
  std::optional<NodalVectors<dim>> twin_velocity_;
  std::optional<NodalVectors<dim>> pull_;
  std::optional<NodalVectors<dim>> last_force_;
  NodalVectors<dim> towing_; ///< the twins' force in this step
  NodalVectors<dim> sum_;    ///< of all forces in this step, before the lead
};

} // namespace isochor
