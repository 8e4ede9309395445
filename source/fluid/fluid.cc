#include <isochor/base/error.h>
#include <isochor/base/mpi.h>
#include <isochor/base/timer.h>
#include <isochor/fluid/fluid.h>
#include <isochor/grid/regridding.h>

#include <cmath>

namespace isochor {
namespace {

/// Adds a vector expression to the leaves' own faces.
template <int dim>
void add_expression(const Grid<dim> &grid, const Expression &expression, double time,
                    FaceField<dim> &field)
{
  for (int c = 0; c < dim; ++c)
    for (const Patch<dim> *patch : grid.leaves()) {
      if (!expression.depends_on_position())
        for_each_offset(
            patch->layout, patch->owned(c),
            [f = field[c].data(), value = expression(time, c)](Offset o) { f[o] += value; });
      else
        for_each_index(patch->owned(c), [&](const Index<dim> &face) {
          field[c][patch->layout(face)] +=
              expression(grid.domain().position(patch->level, face, c), time, c);
        });
    }
}

} // namespace

template <int dim>
Fluid<dim>::Fluid(std::shared_ptr<const Grid<dim>> grid, const FluidProblem<dim> &problem)
    : grid_(std::move(grid)), problem_(&problem),
      boundary_(*grid_, problem.boundaries, problem.viscosity),
      backflow_(*grid_, problem.boundaries, boundary_, problem.viscosity / problem.density),
      ghosts_(*grid_, boundary_.velocity_mirrors(), Halo::full), convection_(problem.convection),
      projection_(*grid_, boundary_.velocity_mirrors(), boundary_.pressure_mirror(),
                  problem.pressure_solver),
      openings_(*grid_, problem.boundaries, boundary_, problem.density),
      state_{grid_->make_face_field(),
             grid_->make_field(),
             grid_->make_face_field(),
             {},
             0,
             {},
             problem.boundaries.initial_lumped_states()},
      other_velocity_(grid_->make_face_field()),
      force_(grid_->make_face_field()), scratch_{grid_->make_field(), grid_->make_field()}
{
  for (int c = 0; c < dim; ++c)
    viscous_solvers_.emplace_back(*grid_, boundary_.velocity_mirror(c));
  if (!projection_.is_direct())
    state_.potential = grid_->make_field();
  openings_.prepare(projection_, force_, scratch_);
}

template <int dim>
void Fluid<dim>::initialize()
{
  if (problem_->initial_velocity)
    add_expression(*grid_, problem_->initial_velocity, 0, state_.velocity);
  raise_deferred_error(grid_->comm());
  adopt_velocity(0);
  projection_.apply(state_.velocity, state_.pressure, {}, scratch_);
  adopt_velocity(0);
  raise_deferred_error(grid_->comm());
}

template <int dim>
void Fluid<dim>::find_initial_pressure(double dt)
{
  std::vector<LumpedState> lumped = state_.lumped;
  advance({0, dt, dt});
  for (std::size_t p = 0; p < lumped.size(); ++p)
    lumped[p].applied_pressure = state_.lumped[p].applied_pressure;
  state_.lumped = std::move(lumped);
  std::swap(state_.velocity, other_velocity_);
  state_.last_dt = 0;
  adopt_velocity(0);
}

template <int dim>
void Fluid<dim>::restore(const FluidState<dim> &state, double time)
{
  state_ = state;
  if (!state_.potential && !projection_.is_direct())
    state_.potential = grid_->make_field();
  openings_.adopt_pressure(state_.pressure, state_.lumped);
  adopt_velocity(time);
}

template <int dim>
void Fluid<dim>::take_over(Fluid &old, double time)
{
  state_.last_dt = old.state_.last_dt;
  state_.pressure_time = old.state_.pressure_time;
  state_.lumped = old.state_.lumped;
  boundary_.set_velocity(time, state_.velocity);
  boundary_.set_pressure(state_.pressure_time, state_.lumped);
  Regridding<dim> faces(*old.grid_, *grid_, ghosts_);
  faces.move_solenoidal(old.state_.velocity, state_.velocity);
  faces.move(old.state_.convection, state_.convection, Data::zero);
  Regridding<dim> cells(*old.grid_, *grid_, pressure_ghosts());
  cells.move(old.state_.pressure, state_.pressure);
  cells.move(old.state_.potential.value(), state_.potential.value(), Data::zero);
  // A given inflow sums to a slightly different flow on other faces.
  projection_.apply(state_.velocity, state_.pressure, {}, scratch_);
  adopt_velocity(time);
}

template <int dim>
void Fluid<dim>::adopt_velocity(double time)
{
  boundary_.set_velocity(time, state_.velocity);
  complete_velocity(state_.velocity, time);
  measure_speed(total_of_faces(*grid_, state_.velocity));
}

template <int dim>
void Fluid<dim>::complete_velocity(FaceField<dim> &velocity, double time)
{
  ghosts_.fill(velocity);
  if (boundary_.follows_velocity()) {
    boundary_.set_velocity(time, velocity);
    ghosts_.fill(velocity);
  }
}

template <int dim>
void Fluid<dim>::measure_speed(const Totals &totals)
{
  max_speed_ = largest_magnitude(totals, grid_->comm());
  if (!std::isfinite(max_speed_))
    fail_on_infinite_velocity(grid_->comm());
}

template <int dim>
double Fluid<dim>::convective_rate() const
{
  std::array<const double *, dim> u{};
  for (int d = 0; d < dim; ++d)
    u[d] = state_.velocity[d].data();
  Totals totals{0, max_speed_};
  for (const Patch<dim> *patch : grid_->leaves())
    totals += total_over_packs(patch->layout, patch->cells, [=](const auto &at) {
      simd::Pack sum{};
      for (int d = 0; d < dim; ++d)
        sum += simd::abs(at(u[d]));
      return sum;
    });
  return mpi::max(totals.max, grid_->comm()) / grid_->finest().spacing();
}

template <int dim>
FaceField<dim> &Fluid<dim>::start_force()
{
  for (Field &component : force_)
    component.fill(0);
  has_force_ = true;
  return force_;
}

template <int dim>
void Fluid<dim>::gather_force(double time)
{
  if (has_force_) {
    ghosts_.fold(force_);
    boundary_.weigh_half_cells(force_);
  }
  const Expression &body_force = problem_->body_force;
  if (!body_force)
    return;
  if (!has_force_)
    start_force();
  if (!body_force.is_steady() || !body_force.depends_on_position()) {
    add_expression(*grid_, body_force, time, force_);
    return;
  }
  if (steady_body_force_[0].size() != grid_->field_size()) {
    steady_body_force_ = grid_->make_face_field();
    add_expression(*grid_, body_force, time, steady_body_force_);
  }
  for (int c = 0; c < dim; ++c)
    for (Offset o = 0; o < grid_->field_size(); ++o)
      force_[c][o] += steady_body_force_[c][o];
}

/// The explicit change of the velocity over a step, into the other velocity.
template <int dim>
void Fluid<dim>::predict(double dt, double new_weight, bool renews_history)
{
  const double per_density = dt / problem_->density;
  const std::array<const FaceField<dim> *, 3> companions{&state_.convection, &other_velocity_,
                                                         has_force_ ? &force_ : &other_velocity_};
  convection_.compute(
      *grid_, state_.velocity, max_speed_, companions, [&](const Patch<dim> &patch, int c) {
        const double h = grid_->spacing(patch);
        return
            [=, below = patch.layout.stride[c], of_new = dt * new_weight,
             of_old = dt * (1 - new_weight), of_pressure = per_density / h,
             of_differences = per_density * problem_->viscosity / (h * h),
             u = state_.velocity[c].data(), p = state_.pressure.data(),
             force = has_force_ ? force_[c].data() : nullptr, history = state_.convection[c].data(),
             out = other_velocity_[c].data()](const auto &at, simd::Pack convection) {
              const simd::Pack change = of_pressure * (at(p, -below) - at(p)) -
                                        of_differences * at.minus_laplacian(u) -
                                        of_old * at(history) - of_new * convection;
              at.store(out, force ? change + per_density * at(force) : change);
              if (renews_history)
                at.store(history, convection);
            };
      });
}

/// Finds the new velocity and pressure, with a weighted mean of the present convection and the one
/// in the state. Given stresses take the velocity's gradient from the pass before, if there is one.
template <int dim>
void Fluid<dim>::step(const TimeStep &interval, double new_weight, bool is_second_pass,
                      bool is_last_pass)
{
  const auto [time, dt, end] = interval;
  const double density = problem_->density;
  const double diffusivity = 0.5 * dt * problem_->viscosity / density;
  boundary_.set_velocity(end, is_second_pass ? other_velocity_ : state_.velocity);
  boundary_.set_pressure(state_.pressure_time, state_.lumped, /*at_half_step=*/true);
  projection_.ghosts().fill(state_.pressure, Data::given);

  predict(dt, new_weight, is_last_pass);
  for (int c = 0; c < dim; ++c) {
    boundary_.add_velocity_change(c, diffusivity, other_velocity_[c]);
    backflow_.add_change(c, dt, state_.velocity, other_velocity_[c]);
    viscous_solvers_[c].solve(diffusivity, other_velocity_[c], state_.velocity[c], scratch_);
  }

  state_.pressure_time = time + dt / 2;
  boundary_.add_pressure_impulse(time + dt / 2, dt / density, other_velocity_, state_.pressure);
  Totals totals =
      projection_.apply(other_velocity_, state_.pressure, {density / dt, -problem_->viscosity / 2},
                        scratch_, Data::given, state_.potential ? &*state_.potential : nullptr);
  if (!openings_.empty())
    totals = openings_.correct(interval, state_.velocity, other_velocity_, state_.pressure,
                               state_.lumped, scratch_[0]);
  measure_speed(totals);
  complete_velocity(other_velocity_, end);
}

template <int dim>
void Fluid<dim>::advance(const TimeStep &interval)
{
  const double time = interval.start;
  const double dt = interval.length;
  gather_force(time + dt / 2);
  backflow_.update(state_.velocity);
  const bool is_first = state_.last_dt == 0;
  const double new_weight = is_first ? 1 : 1 + 0.5 * dt / state_.last_dt;
  // A second pass corrects what the first had to guess: the convection if there is no step before,
  // and the viscous part of a given stress, which would be unstable if it lagged.
  const bool has_two_passes = is_first || boundary_.follows_velocity();
  const double speed = max_speed_;
  step(interval, new_weight, false, !has_two_passes);
  if (has_two_passes) {
    if (is_first)
      convection_.store(*grid_, other_velocity_, max_speed_, state_.convection);
    max_speed_ = speed;
    boundary_.set_velocity(time, state_.velocity);
    step(interval, is_first ? 0.5 : new_weight, true, true);
  }
  std::swap(state_.velocity, other_velocity_);
  openings_.complete_step(state_.lumped);
  state_.last_dt = dt;
  has_force_ = false;
}

template <int dim>
const FaceField<dim> &Fluid<dim>::respond_to_force(bool with_pressure, double tolerance)
{
  ghosts_.fold(force_);
  boundary_.weigh_half_cells(force_);
  for (Field &component : force_)
    for (Offset o = 0; o < component.size(); ++o)
      component[o] /= problem_->density;
  if (with_pressure) // With no weights the state's pressure is left as it is.
    projection_.apply(force_, state_.pressure, {}, scratch_, Data::zero, nullptr, tolerance);
  ghosts_.fill(force_, Data::zero);
  has_force_ = false;
  return force_;
}

template <int dim>
Ghosts<dim> &Fluid<dim>::pressure_ghosts()
{
  if (!pressure_ghosts_)
    pressure_ghosts_.emplace(*grid_, std::vector{&boundary_.pressure_mirror()}, Halo::full);
  return *pressure_ghosts_;
}

template <int dim>
Field &Fluid<dim>::pressure_with_ghosts()
{
  boundary_.set_pressure(state_.pressure_time, state_.lumped);
  scratch_[0] = state_.pressure;
  pressure_ghosts().fill(scratch_[0]);
  return scratch_[0];
}

template class Fluid<2>;
template class Fluid<3>;

} // namespace isochor
