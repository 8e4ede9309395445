#pragma once

#include <isochor/motion/motion.h>
#include <isochor/motion/own/implicit_solve.h>
#include <isochor/motion/own/pace.h>

namespace isochor {

template <int dim>
struct FluidProblem;

template <int dim>
class Incompressibility;

template <int dim>
class MissingMass;

template <int dim>
class NodalInertia;

template <int dim>
class Roots;

template <int dim>
class Supports;

template <int dim>
class SurfaceContact;

template <int dim>
class TiedFluid;

/// Surface coupling: a solid or a shell solves its own equation of motion, implicitly, for the
/// middle of each step. Ties give it the fluid's force, and the fluid the opposite.
template <int dim>
class OwnMotion final : public Motion<dim> {
public:
  static void declare_parameters(Schema &structure);
  OwnMotion(const typename Motion<dim>::Setting &setting, const PlacedMesh &whole);
  ~OwnMotion() override;

  void enter(Fluid<dim> &fluid, RigidSystem<dim> &rigid) override;
  void place(Fluid<dim> &fluid) override;
  BodyState save() override { return state_.save(); }
  void restore(Fluid<dim> &fluid, const BodyState &state) override;
  void forget_guesses() override;

  /// Guesses the positions there.
  void move_to_midpoint(const Clock &next) override;

  /// Between those two phases, in some steps: lets solids whose surfaces are close share the fluid.
  static void measure_crowding(const std::vector<OwnMotion *> &solids);

  /// Finds the walls nearby, and sets up the ties.
  void before_forces() override;

  /// Solves for the positions, and spreads the ties' forces from there.
  void spread_force(FaceField<dim> &density) override;

  /// Extrapolates the positions, and interpolates the new flow there.
  void move_to_end() override;

  void update_force() override {}
  std::string description() const override;
  void add_statistics(StatisticsRow &row) override;
  VisualMesh picture() override;
  const NodalVectors<dim> &coupled_points() const override { return points_; }

  const Pace &pace() const { return pace_; }

  /// Collective. In cells: about the largest distance between neighbouring ties.
  double tie_spacing() const;

private:
  using Motion<dim>::section_, Motion<dim>::structure_, Motion<dim>::domain_, Motion<dim>::clock_,
      Motion<dim>::comm_, Motion<dim>::state_, Motion<dim>::position_, Motion<dim>::velocity_,
      Motion<dim>::previous_velocity_, Motion<dim>::force_;

  // In own_set_up.cc
  std::vector<double> cell_moduli() const;
  std::vector<double> surface_moduli();
  std::vector<double> make_inertia(const FluidProblem<dim> &problem);
  std::vector<bool> find_covered_points(const RigidSystem<dim> &rigid) const;
  void make_terms(const FluidProblem<dim> &problem, RigidSystem<dim> &rigid);
  void set_initial_velocity();

  /// Puts the points at position(), and finds the flow there.
  void arrive();
  void spread_missing_mass(FaceField<dim> &density);
  NodalState<dim> at_midpoint() const;

  double dx_;
  NodeHistory<dim> history_;
  Ties<dim> ties_;
  std::unique_ptr<Supports<dim>> supports_;
  std::unique_ptr<NodalInertia<dim>> inertia_;
  std::unique_ptr<SurfaceContact<dim>> contact_;
  std::unique_ptr<Incompressibility<dim>> pressure_; ///< null if every law is compressible
  std::vector<Term<dim> *> terms_;
  std::unique_ptr<ImplicitSolve<dim>> solve_;
  std::unique_ptr<Roots<dim>> roots_;
  std::unique_ptr<TiedFluid<dim>> tied_;
  std::unique_ptr<MissingMass<dim>> missing_; ///< null unless it is lighter than the fluid
  std::optional<FillingPoints<dim>> filling_; ///< for that, until the set-up is complete
  Pace pace_;

  double dt_ = 0;
  NodalVectors<dim> midpoint_;
  typename NodeHistory<dim>::Derivative rate_; ///< the velocity there
  NodalVectors<dim> points_;
  NodalVectors<dim> surface_;        ///< above the ties
  NodalVectors<dim> fluid_velocity_; ///< at the points
  NodalVectors<dim> point_velocities_;
  NodalVectors<dim> point_forces_;
  NodalVectors<dim> nodal_;
  std::vector<double> clearances_;
};

} // namespace isochor
