#pragma once

#include <isochor/fluid/boundary/backflow.h>
#include <isochor/fluid/explicit_terms.h>
#include <isochor/fluid/mean_flow.h>
#include <isochor/fluid/wall_iteration.h>

namespace isochor {

/// How the pressure and rigid walls answer to forces: not at all, to the few digits that an
/// estimate needs, or as they do in a step.
enum class PressureResponse { none, rough, full };

/// Incompressible Navier-Stokes on one grid: Adams-Bashforth convection, Crank-Nicolson viscosity
/// and an incremental projection. Every call that changes it is collective.
template <int dim>
class Fluid {
public:
  /// At rest, until initialize() or restore(). The constraint may be null.
  Fluid(std::shared_ptr<const Grid<dim>> grid, const FluidProblem<dim> &problem,
        Constraint<dim> *constraint);

  /// Sets the initial velocity, less its divergence.
  void initialize();

  /// Finds the pressure that goes with the initial velocity, by a trial step.
  void find_initial_pressure(double dt);

  void restore(FluidState<dim> state, double time);

  /// Takes over a state on another grid, which is overwritten.
  void take_over(const Grid<dim> &old_grid, FluidState<dim> &old, double time);
  void take_over(Fluid &old, double time) { take_over(*old.grid_, old.state_, time); }

  /// The force density for the next step, all zeros. Add to it, ghosts included.
  FaceField<dim> &start_force() { return explicit_terms_.start_force(); }

  /// Lets the next steps extrapolate convection, for up to this time since it was evaluated.
  void set_convection_span(double span) { convection_span_ = span; }

  /// For forces that answer to the velocity within a step; see ExplicitTerms::ringing_damping.
  void damp_ringing() { has_ties_ = true; }

  /// Throws a SimulationError if the velocity stops being finite.
  void advance(const TimeStep &time_step);

  /// P f / rho with its ghosts: the acceleration of inviscid fluid at rest under the force density
  /// that `spread` adds to a field of zeros. It takes the storage of previous_velocity(), and
  /// leaves the state and the next step's force as they are.
  const FaceField<dim> &mobility(const std::function<void(FaceField<dim> &)> &spread,
                                 PressureResponse pressure);

  /// Right after advance(); see update_means().
  void add_to_means(double of_old, double level, double share)
  {
    update_means<dim>(*grid_, other_velocity_, of_old, level, share, state_);
  }

  const Grid<dim> &grid() const { return *grid_; }
  const std::shared_ptr<const Grid<dim>> &shared_grid() const { return grid_; }
  const FluidProblem<dim> &problem() const { return *problem_; }
  const BoundaryData<dim> &boundary() const { return boundary_; }
  const FluidState<dim> &state() const { return state_; }

  /// Null without rigid bodies.
  SolidRegion<dim> *solids() const { return boundary_.solids(); }

  /// These two come with their ghosts. The second lasts from advance() until mobility().
  const FaceField<dim> &velocity() const { return state_.velocity; }
  const FaceField<dim> &previous_velocity() const { return other_velocity_; }

  /// Lets `work` read the velocity with other ghosts beyond the box, on the finest level.
  void with_mirrors(const std::vector<Mirror<dim>> &mirrors, const std::function<void()> &work);

  /// A copy of the pressure with its full halo, which lasts until the next call of any kind.
  Field &pressure_with_ghosts();

  /// The largest velocity component.
  double max_speed() const { return max_speed_; }

  /// Collective. The largest sum over the directions of |u| / dx, with the finest dx.
  double convective_rate() const;

  int n_pressure_iterations() const { return projection_.n_iterations(); }

  /// See WallIteration::failure().
  double leak() const { return has_walls() ? wall_iteration_->failure() : 0; }

private:
  // In schemes.cc
  struct Step;
  using Keep = typename ExplicitTerms<dim>::Keep;
  void heun_step(const Step &step);
  void adams_bashforth_step(const Step &step);
  void two_pass_adams_bashforth_step(const Step &step);
  void extrapolated_step(const Step &step);
  void second_pass(const Step &step, double weight);
  bool may_ring(double dt) const;
  Step start_step(const TimeStep &time_step);
  void set_boundary_data(const Step &step, const FaceField<dim> &guess);
  void solve(const Step &step);
  void solve_with_walls(const Step &step);
  bool add_pressure_impulse(const Step &step);
  Totals project(const Step &step);
  Totals project(const typename Projection<dim>::Weights &weights, FaceField<dim> &velocity,
                 Field *potential);

  bool has_walls() const { return constraint_ != nullptr; }
  void complete_velocity(FaceField<dim> &velocity, double time);
  void measure_speed(const Totals &totals);
  Ghosts<dim> &pressure_ghosts();
  void adopt_velocity(double time);
  void complete_means();

  std::shared_ptr<const Grid<dim>> grid_;
  const FluidProblem<dim> *problem_;
  Constraint<dim> *constraint_;
  BoundaryData<dim> boundary_;
  WetParts<dim> parts_;
  Backflow<dim> backflow_;
  Ghosts<dim> ghosts_;
  std::optional<Ghosts<dim>> pressure_ghosts_;
  std::vector<ViscousSolver<dim>> viscous_solvers_;
  Projection<dim> projection_;
  LumpedOpenings<dim> openings_;

  FluidState<dim> state_;
  FaceField<dim> other_velocity_; ///< the new one during a step, and the old one after it
  ExplicitTerms<dim> explicit_terms_;
  std::array<Field, 2> scratch_;
  double max_speed_ = 0;
  mutable std::optional<double> convective_rate_; ///< once it has been asked for
  double convection_span_ = 0;
  bool has_ties_ = false;
  std::optional<WallIteration<dim>> wall_iteration_;
};

} // namespace isochor
