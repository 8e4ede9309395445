#pragma once

#include <isochor/motion/carried/carried_system.h>
#include <isochor/simulation/immersed_body.h>

#include <deque>

namespace isochor {

template <int dim>
class MutualContact;

template <int dim>
class OwnMotion;

/// All bodies in the fluid, and their phases of a step. Everything here is collective.
template <int dim>
class ImmersedSystem {
public:
  ImmersedSystem(const Section &root, const Domain<dim> &domain, const Clock &clock,
                 GeometryMeshes &meshes, MPI_Comm comm);

  /// These put the bodies into a fluid, which must last until the next of them; see Motion.
  void enter(Fluid<dim> &fluid, RigidSystem<dim> &rigid);
  void place(Fluid<dim> &fluid);
  void restore(Fluid<dim> &fluid, const std::vector<BodyState> &states);
  std::vector<BodyState> states() const;

  /// See Motion.
  void forget_guesses();

  /// `next` is the clock at the end of the step.
  void move_to_midpoint(const Clock &next);
  void spread_forces();
  void move_to_end();

  /// Evaluates the forces where the bodies are now, for output before any step.
  void update_forces();

  void add_statistics(double time, StatisticsRow &row);

  std::deque<ImmersedBody<dim>> &bodies() { return bodies_; }
  const std::deque<ImmersedBody<dim>> &bodies() const { return bodies_; }
  CarriedSystem<dim> &carried() { return *carried_; }
  const std::vector<OwnMotion<dim> *> &own() const { return own_; }
  std::int64_t n_nodes() const;

private:
  void use(Fluid<dim> &fluid);
  void set_up_contact();

  std::deque<ImmersedBody<dim>> bodies_;
  std::optional<CarriedSystem<dim>> carried_;
  std::vector<OwnMotion<dim> *> own_;
  std::vector<Section> sections_;
  std::shared_ptr<MutualContact<dim>> contact_; ///< null if nothing could give way
  Fluid<dim> *fluid_ = nullptr;
};

} // namespace isochor
