// The fluid's step. Each scheme finds the explicit change of the velocity in its own way, and then
// solves for viscosity and the pressure. The new velocity grows in other_velocity_.

#include <isochor/fluid/fluid.h>

namespace isochor {

template <int dim>
struct Fluid<dim>::Step : TimeStep {
  FlowScales scales;           ///< at its start
  double implicit_share = 0.5; ///< of viscosity
  double diffusivity = 0;      ///< that share of nu dt
  bool is_trial = false;
  std::unique_ptr<WallStep<dim>> walls = {};
};

template <int dim>
void Fluid<dim>::advance(const TimeStep &time_step)
{
  const Step step = start_step(time_step);
  if (state_.last_dt == 0 || state_.convection_age == 0)
    heun_step(step);
  else if (state_.convection_trend && state_.convection_age + step.length <= convection_span_)
    extrapolated_step(step);
  else if (boundary_.follows_velocity())
    two_pass_adams_bashforth_step(step);
  else
    adams_bashforth_step(step);

  if (has_walls())
    step.walls->complete();
  // A first step may be a jump, so the next one takes no second difference across it.
  if (may_ring(step.length))
    explicit_terms_.store_diffusion(state_.last_dt == 0 ? other_velocity_ : state_.velocity);
  std::swap(state_.velocity, other_velocity_);
  openings_.complete(state_.lumped);
  state_.last_dt = step.length;
  explicit_terms_.end_force();
}

template <int dim>
void Fluid<dim>::find_initial_pressure(double dt)
{
  Step step = start_step({0, dt, dt});
  step.is_trial = true;
  if (has_walls())
    wall_iteration_->start_trial();
  heun_step(step);
  if (has_walls())
    step.walls->complete_trial();
  explicit_terms_.end_force();
  adopt_velocity(0);
  openings_.adopt(0, state_.velocity, state_.pressure, state_.lumped);
}

/// With none from the step before, convection is the mean of those at the start and at a predicted
/// end.
template <int dim>
void Fluid<dim>::heun_step(const Step &step)
{
  set_boundary_data(step, state_.velocity);
  explicit_terms_.evaluate(step.length, step.scales, 1, Keep::nothing, other_velocity_);
  solve(step);
  FlowScales predicted = step.scales;
  predicted.speed = max_speed_;
  explicit_terms_.store_convection(other_velocity_, predicted);
  second_pass(step, 0.5);
  state_.convection_age = step.length;
}

/// The line through the last convection and the present one gives that at the half step.
template <int dim>
void Fluid<dim>::adams_bashforth_step(const Step &step)
{
  const bool next_may_extrapolate = convection_span_ >= 2 * step.length;
  if (!next_may_extrapolate)
    state_.convection_trend.reset();
  else if (!state_.convection_trend)
    state_.convection_trend = grid_->make_face_field();
  set_boundary_data(step, state_.velocity);
  explicit_terms_.evaluate(step.length, step.scales, 1 + 0.5 * step.length / state_.convection_age,
                           next_may_extrapolate ? Keep::term_and_trend : Keep::term,
                           other_velocity_);
  solve(step);
  state_.convection_age = step.length;
}

/// The viscous part of a given traction would be unstable if it lagged, so a first pass predicts
/// it.
template <int dim>
void Fluid<dim>::two_pass_adams_bashforth_step(const Step &step)
{
  const double weight = 1 + 0.5 * step.length / state_.convection_age;
  set_boundary_data(step, state_.velocity);
  explicit_terms_.evaluate(step.length, step.scales, weight, Keep::nothing, other_velocity_);
  solve(step);
  second_pass(step, weight);
  state_.convection_age = step.length;
}

/// A step far shorter than convection needs goes on along the line of the last two evaluations.
template <int dim>
void Fluid<dim>::extrapolated_step(const Step &step)
{
  set_boundary_data(step, state_.velocity);
  explicit_terms_.extrapolate(step.length, other_velocity_);
  solve(step);
  state_.convection_age += step.length;
}

/// Takes the step again from its start, with the first pass's pressure and end velocity as guesses.
template <int dim>
void Fluid<dim>::second_pass(const Step &step, double weight)
{
  boundary_.set_velocity(step.start, state_.velocity);
  set_boundary_data(step, other_velocity_);
  explicit_terms_.evaluate(step.length, step.scales, weight, Keep::term, other_velocity_);
  solve(step);
}

/// Damping is worth its cost from nu dt / h^2 = 1. Flows without walls or ties keep plain
/// Crank-Nicolson, which is the paper's.
template <int dim>
bool Fluid<dim>::may_ring(double dt) const
{
  return (has_walls() || has_ties_) && dt > problem_->viscous_time(grid_->finest().spacing());
}

template <int dim>
auto Fluid<dim>::start_step(const TimeStep &time_step) -> Step
{
  Step step{time_step, {max_speed_}};
  if (problem_->convection == ConvectionScheme::upwind)
    step.scales = {max_speed_, convective_rate() * grid_->finest().spacing(),
                   std::max(step.length, convection_span_),
                   problem_->viscosity / problem_->density};
  if (!may_ring(step.length))
    state_.diffusion.reset();
  else if (state_.diffusion)
    step.implicit_share += ExplicitTerms<dim>::ringing_damping;
  else if (state_.last_dt == 0) // The start need not suit the loads, so it takes backward Euler.
    step.implicit_share = 1;
  step.diffusivity = step.implicit_share * step.length * problem_->viscosity / problem_->density;
  if (has_walls())
    step.walls = constraint_->start_step(step, step.diffusivity);
  explicit_terms_.gather_force(step.start + step.length / 2, ghosts_, boundary_);
  backflow_.update(state_.velocity);
  openings_.start_step(step, state_.velocity, state_.lumped,
                       problem_->viscosity / problem_->density);
  return step;
}

/// `guess` is of the velocity at the step's end, for the viscous part of given tractions.
template <int dim>
void Fluid<dim>::set_boundary_data(const Step &step, const FaceField<dim> &guess)
{
  boundary_.set_velocity(step.end, guess);
  boundary_.set_pressure(state_.pressure_time, state_.lumped, /*at_half_step=*/true);
  projection_.ghosts().fill(state_.pressure, Data::given);
}

/// Turns the explicit change b into the new velocity: u* = u + (1 - diffusivity lap)^-1 b, and then
/// the projection, which also moves the pressure on to the middle of the step.
template <int dim>
void Fluid<dim>::solve(const Step &step)
{
  if (state_.diffusion)
    explicit_terms_.damp_ringing(step.length, other_velocity_);
  for (int c = 0; c < dim; ++c) {
    boundary_.add_velocity_change(c, step.diffusivity, other_velocity_[c]);
    backflow_.add_change(c, step.length, state_.velocity, other_velocity_[c]);
  }
  if (has_walls()) {
    solve_with_walls(step);
  } else {
    for (int c = 0; c < dim; ++c)
      viscous_solvers_[c].solve(step.diffusivity, other_velocity_[c], state_.velocity[c], scratch_);
    add_pressure_impulse(step);
    measure_speed(project(step));
  }
  complete_velocity(other_velocity_, step.end);
}

template <int dim>
void Fluid<dim>::solve_with_walls(const Step &step)
{
  WallCorrection<dim> &walls =
      step.walls->predict(state_.velocity, other_velocity_, [&](int c, HeldFaces &held) {
        for (const OpenEnd<dim> &end : boundary_.ends())
          end.add_velocity(c, other_velocity_[c]);
        viscous_solvers_[c].solve(step.diffusivity, other_velocity_[c], state_.velocity[c],
                                  scratch_, &held);
      });
  typename WallIteration<dim>::Step projected(walls, other_velocity_,
                                              state_.potential ? *state_.potential : scratch_[1],
                                              [&] { return project(step); });
  projected.dt = step.length;
  projected.density = problem_->density;
  projected.diffusivity =
      step.implicit_share * problem_->viscosity * step.length / problem_->density;
  projected.old_speed = step.scales.speed;
  projected.is_trial = step.is_trial;
  projected.has_pressure_impulse = add_pressure_impulse(step);
  max_speed_ = wall_iteration_->run(projected, project(step));
  convective_rate_.reset();
}

/// Adds to u* the change of the given normal stresses. Returns whether this rank had any.
template <int dim>
bool Fluid<dim>::add_pressure_impulse(const Step &step)
{
  state_.pressure_time = step.start + step.length / 2;
  const bool has_changed = boundary_.advance_normal_stresses(*state_.pressure_time);
  boundary_.add_pressure_impulse(step.length / problem_->density, other_velocity_,
                                 step.implicit_share * problem_->viscosity, state_.pressure);
  return has_changed;
}

/// u = u* - grad phi, and p gains rho phi / dt - (implicit share) mu div u*.
template <int dim>
Totals Fluid<dim>::project(const Step &step)
{
  return project({problem_->density / step.length, -step.implicit_share * problem_->viscosity},
                 other_velocity_, state_.potential ? &*state_.potential : nullptr);
}

/// Without a last potential the new one is in the second scratch field.
template <int dim>
Totals Fluid<dim>::project(const typename Projection<dim>::Weights &weights,
                           FaceField<dim> &velocity, Field *potential)
{
  openings_.impose(velocity);
  const Totals totals =
      projection_.apply(velocity, state_.pressure, weights, scratch_, Data::given, potential);
  if (openings_.empty())
    return totals;
  const Totals corrected =
      openings_.correct(weights, velocity, state_.pressure, potential ? *potential : scratch_[1],
                        state_.lumped, scratch_[0]);
  // The walls need the sum of magnitudes, which the openings change little. A NaN must show.
  return Totals{std::isfinite(corrected.sum) ? totals.sum : corrected.sum, corrected.max};
}

template void Fluid<2>::advance(const TimeStep &);
template void Fluid<2>::find_initial_pressure(double);
template Totals Fluid<2>::project(const Projection<2>::Weights &, FaceField<2> &, Field *);
template Totals Fluid<3>::project(const Projection<3>::Weights &, FaceField<3> &, Field *);
template void Fluid<3>::advance(const TimeStep &);
template void Fluid<3>::find_initial_pressure(double);

} // namespace isochor
