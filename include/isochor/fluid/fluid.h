#pragma once

#include <isochor/fluid/boundary/backflow.h>
#include <isochor/fluid/boundary/lumped_openings.h>
#include <isochor/fluid/constraint.h>
#include <isochor/fluid/convection/convection.h>
#include <isochor/fluid/elliptic/projection.h>
#include <isochor/fluid/elliptic/viscous_solver.h>
#include <isochor/fluid/fluid_problem.h>
#include <isochor/fluid/fluid_state.h>
#include <isochor/fluid/wall_iteration.h>

#include <memory>
#include <optional>

namespace isochor {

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

  void restore(const FluidState<dim> &state, double time);

  /// Takes over the state of a fluid on another grid, which is spoiled.
  void take_over(Fluid &old, double time);

  /// The force density for the next step, all zeros. Add to it, ghosts included.
  FaceField<dim> &start_force();

  /// Lets the next steps extrapolate convection, for up to this time since it was evaluated.
  void set_convection_span(double span) { convection_span_ = span; }

  /// Throws a SimulationError if the velocity stops being finite.
  void advance(const TimeStep &step);

  /// Replaces the force of start_force() by the acceleration that it gives to fluid at rest, with
  /// neither viscosity nor pressure.
  void turn_force_into_acceleration();

  /// Lets the pressure and the walls act on that. An iterative solve stops at `tolerance`, if that
  /// is looser than its own.
  void project_acceleration(double tolerance);

  const FaceField<dim> &acceleration_with_ghosts();

  const Grid<dim> &grid() const { return *grid_; }
  const std::shared_ptr<const Grid<dim>> &shared_grid() const { return grid_; }
  const FluidProblem<dim> &problem() const { return *problem_; }
  const BoundaryData<dim> &boundary() const { return boundary_; }
  const FluidState<dim> &state() const { return state_; }

  /// Null without rigid bodies.
  SolidRegion<dim> *solids() const { return constraint_; }

  /// These two come with their ghosts.
  const FaceField<dim> &velocity() const { return state_.velocity; }
  const FaceField<dim> &previous_velocity() const { return other_velocity_; }

  /// A copy of the pressure with its full halo, which lasts until the next call of any kind.
  Field &pressure_with_ghosts();

  /// The largest velocity component.
  double max_speed() const { return max_speed_; }

  /// Collective. The largest sum over the directions of |u| / dx, with the finest dx.
  double convective_rate() const;

  int n_pressure_iterations() const { return projection_.n_iterations(); }

  /// Null without rigid bodies.
  const WallIteration<dim> *wall_iteration() const { return walls_ ? &*walls_ : nullptr; }

private:
  /// One way through a step. A second one corrects what the first had to guess.
  struct Pass {
    TimeStep step;
    double new_weight;           ///< of the present convection, against that in the state
    const FaceField<dim> *guess; ///< of the new velocity, for the viscous part of given stresses
    FaceField<dim> *history;     ///< takes the present convection, unless it is null
    FaceField<dim> *trend =
        nullptr; ///< takes its rate of change, or gives it in place of a history
  };

  void take_step(const TimeStep &step);
  void gather_force(double time);
  void run(const Pass &pass);
  void run_again(const Pass &pass, double old_speed);
  void predict(const Pass &pass);
  void project(const TimeStep &step);
  bool may_ring(double dt) const;
  Field &potential() { return state_.potential ? *state_.potential : scratch_[1]; }
  void find_explicit_change(const Pass &pass);
  void complete_velocity(FaceField<dim> &velocity, double time);
  void measure_speed(const Totals &totals);
  Ghosts<dim> &pressure_ghosts();
  void adopt_velocity(double time);

  std::shared_ptr<const Grid<dim>> grid_;
  const FluidProblem<dim> *problem_;
  Constraint<dim> *constraint_;
  BoundaryData<dim> boundary_;
  Backflow<dim> backflow_;
  Ghosts<dim> ghosts_;
  std::optional<Ghosts<dim>> pressure_ghosts_;
  Convection<dim> convection_;
  std::vector<ViscousSolver<dim>> viscous_solvers_;
  Projection<dim> projection_;
  LumpedOpenings<dim> openings_;

  FluidState<dim> state_;
  FaceField<dim> other_velocity_; ///< the new one during a step, and the old one after it
  FaceField<dim> force_;
  bool has_force_ = false;
  FaceField<dim> steady_body_force_;
  std::array<Field, 2> scratch_;
  double max_speed_ = 0;
  mutable std::optional<double> convective_rate_; ///< once it has been asked for
  double convection_span_ = 0;
  double implicit_share_ = 0.5; ///< of viscosity, in the present step
  bool is_trial_ = false;
  std::optional<WallIteration<dim>> walls_;
};

} // namespace isochor
