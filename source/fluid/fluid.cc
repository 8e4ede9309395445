#include <isochor/base/error.h>
#include <isochor/base/mpi.h>
#include <isochor/base/timer.h>
#include <isochor/fluid/fluid.h>
#include <isochor/fluid/ringing.h>
#include <isochor/grid/regridding.h>

#include <cmath>

namespace isochor {
namespace {

template <int dim>
Constraint<dim> *placed(Constraint<dim> *constraint, const std::shared_ptr<const Grid<dim>> &grid)
{
  if (constraint)
    constraint->place(grid);
  return constraint;
}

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

/// Interpolates those items of a state that are fields.
template <int dim>
struct FieldTransfer {
  Regridding<dim> faces;
  Regridding<dim> cells;

  template <class Item>
  void operator()(const char *, [[maybe_unused]] Transfer transfer, Item &from, Item &to)
  {
    if constexpr (std::is_same_v<Item, Field> || std::is_same_v<Item, FaceField<dim>>) {
      Regridding<dim> &regridding = std::is_same_v<Item, Field> ? cells : faces;
      if (transfer == Transfer::solenoidal)
        regridding.move_solenoidal(from, to);
      else if (transfer != Transfer::dropped)
        regridding.move(from, to, transfer == Transfer::with_zero_data ? Data::zero : Data::given);
    }
  }

  template <class Item>
  void operator()(const char *name, Transfer transfer, std::optional<Item> &from,
                  std::optional<Item> &to)
  {
    if (from && to)
      (*this)(name, transfer, *from, *to);
  }
};

} // namespace

template <int dim>
Fluid<dim>::Fluid(std::shared_ptr<const Grid<dim>> grid, const FluidProblem<dim> &problem,
                  Constraint<dim> *constraint)
    : grid_(std::move(grid)), problem_(&problem), constraint_(placed(constraint, grid_)),
      boundary_(*grid_, problem.boundaries, problem.viscosity, constraint),
      backflow_(*grid_, problem.boundaries, boundary_, problem.viscosity / problem.density),
      ghosts_(*grid_, boundary_.velocity_mirrors(), Halo::full),
      convection_(problem.convection, problem.convection_form),
      projection_(*grid_, boundary_.velocity_mirrors(), boundary_.pressure_mirror(),
                  problem.pressure_solver),
      openings_(*grid_, problem.boundaries, boundary_, problem.density),
      other_velocity_(grid_->make_face_field()),
      force_(grid_->make_face_field()), scratch_{grid_->make_field(), grid_->make_field()}
{
  state_.velocity = grid_->make_face_field();
  state_.pressure = grid_->make_field();
  state_.convection = grid_->make_face_field();
  state_.lumped = problem.boundaries.initial_lumped_states();
  for (int c = 0; c < dim; ++c)
    viscous_solvers_.emplace_back(*grid_, boundary_.velocity_mirror(c));
  if (!projection_.is_direct())
    state_.potential = grid_->make_field();
  openings_.prepare(projection_, force_, scratch_);
  if (constraint_)
    walls_.emplace(*grid_,
                   typename WallIteration<dim>::Solvers{&boundary_, &ghosts_, &viscous_solvers_,
                                                        &projection_, &scratch_, constraint_});
}

template <int dim>
void Fluid<dim>::initialize()
{
  if (problem_->initial_velocity)
    add_expression(*grid_, problem_->initial_velocity, 0, state_.velocity);
  raise_deferred_error(grid_->comm());
  if (constraint_)
    constraint_->impose(state_.velocity);
  adopt_velocity(0);
  if (max_speed_ > 0) {
    // The impulse that starts the flow is no pressure, and is dropped.
    const double dt = grid_->finest().spacing() / max_speed_;
    const auto project = [&] {
      return projection_.apply(state_.velocity, state_.pressure, {1 / dt, 0}, scratch_);
    };
    const Totals totals = project();
    if (walls_)
      walls_->run({&state_.velocity, &state_.pressure, &scratch_[1], project, dt, 1, 0, 0, true},
                  totals);
    state_.pressure.fill(0);
    adopt_velocity(0);
  }
  raise_deferred_error(grid_->comm());
}

template <int dim>
void Fluid<dim>::find_initial_pressure(double dt)
{
  is_trial_ = true;
  take_step({0, dt, dt});
  is_trial_ = false;
  if (constraint_)
    constraint_->complete_trial();
  has_force_ = false;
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
  const auto copy = [](const char *, Transfer transfer, auto &from, auto &to) {
    if (transfer == Transfer::copied)
      to = from;
  };
  FluidState<dim>::for_each_item(copy, old.state_, state_);
  boundary_.set_velocity(time, state_.velocity);
  boundary_.set_pressure(state_.pressure_time, state_.lumped);
  FluidState<dim>::for_each_item(
      FieldTransfer<dim>{{*old.grid_, *grid_, ghosts_}, {*old.grid_, *grid_, pressure_ghosts()}},
      old.state_, state_);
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
  convective_rate_.reset();
  if (!std::isfinite(max_speed_))
    fail_on_infinite_velocity(grid_->comm());
}

template <int dim>
double Fluid<dim>::convective_rate() const
{
  if (convective_rate_)
    return *convective_rate_;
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
  return convective_rate_.emplace(mpi::max(totals.max, grid_->comm()) / grid_->finest().spacing());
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
void Fluid<dim>::find_explicit_change(const Pass &pass)
{
  const double dt = pass.step.length;
  const double per_density = dt / problem_->density;
  const bool extrapolates = pass.trend && !pass.history;
  const auto make_use = [&](const Patch<dim> &patch, int c) {
    const double h = grid_->spacing(patch);
    return [=, below = patch.layout.stride[c], of_new = dt * pass.new_weight,
            of_old = dt * (1 - pass.new_weight), of_pressure = per_density / h,
            of_differences = per_density * problem_->viscosity / (h * h),
            u = state_.velocity[c].data(), p = state_.pressure.data(),
            force = has_force_ ? force_[c].data() : nullptr, history = state_.convection[c].data(),
            new_history = pass.history ? (*pass.history)[c].data() : nullptr,
            trend = pass.trend && !extrapolates ? (*pass.trend)[c].data() : nullptr,
            per_age = pass.trend ? 1 / state_.convection_age : 0,
            out = other_velocity_[c].data()](const auto &at, simd::Pack convection) {
      const simd::Pack change = of_pressure * (at(p, -below) - at(p)) -
                                of_differences * at.minus_laplacian(u) - of_old * at(history) -
                                of_new * convection;
      at.store(out, force ? change + per_density * at(force) : change);
      if (trend)
        at.store(trend, per_age * (convection - at(history)));
      if (new_history)
        at.store(new_history, convection);
    };
  };
  if (!extrapolates) {
    const std::array<const FaceField<dim> *, 3> companions{&state_.convection, &other_velocity_,
                                                           has_force_ ? &force_ : &other_velocity_};
    convection_.compute(*grid_, state_.velocity, max_speed_, companions, make_use);
    return;
  }
  const Timer timer(Phase::convection);
  for (const Patch<dim> *patch : grid_->leaves())
    for (int c = 0; c < dim; ++c)
      for_each_pack(patch->layout, patch->owned(c),
                    [use = make_use(*patch, c), last = state_.convection[c].data(),
                     trend = (*pass.trend)[c].data(), age = state_.convection_age + dt / 2](
                        const auto &at) { use(at, at(last) + age * at(trend)); });
}

/// Flows without walls keep plain Crank-Nicolson, which is the paper's.
template <int dim>
bool Fluid<dim>::may_ring(double dt) const
{
  return constraint_ &&
         dt > ringing::least_viscous_number * problem_->viscous_time(grid_->finest().spacing());
}

/// The other velocity becomes u*: the end of the step under the old pressure.
template <int dim>
void Fluid<dim>::predict(const Pass &pass)
{
  const double dt = pass.step.length;
  const double diffusivity = implicit_share_ * dt * problem_->viscosity / problem_->density;
  boundary_.set_velocity(pass.step.end, *pass.guess);
  boundary_.set_pressure(state_.pressure_time, state_.lumped, /*at_half_step=*/true);
  projection_.ghosts().fill(state_.pressure, Data::given);

  find_explicit_change(pass);
  if (state_.diffusion)
    ringing::add_change(*grid_, dt * problem_->viscosity / problem_->density, dt / state_.last_dt,
                        state_.velocity, *state_.diffusion, other_velocity_);
  for (int c = 0; c < dim; ++c) {
    boundary_.add_velocity_change(c, diffusivity, other_velocity_[c]);
    backflow_.add_change(c, dt, state_.velocity, other_velocity_[c]);
    HeldFaces *held =
        constraint_ ? &constraint_->hold(c, state_.velocity[c], other_velocity_[c]) : nullptr;
    viscous_solvers_[c].solve(diffusivity, other_velocity_[c], state_.velocity[c], scratch_, held);
  }
  if (constraint_)
    constraint_->apply(state_.velocity, other_velocity_);
}

/// Takes the divergence out of u*, and moves the pressure on to the middle of the step.
template <int dim>
void Fluid<dim>::project(const TimeStep &step)
{
  const double dt = step.length;
  const double density = problem_->density;
  const double viscosity = implicit_share_ * problem_->viscosity;
  state_.pressure_time = step.start + dt / 2;
  const bool has_impulse = boundary_.advance_normal_stresses(step.start + dt / 2);
  boundary_.add_pressure_impulse(dt / density, other_velocity_, viscosity, state_.pressure);
  const auto project = [&] {
    Totals totals =
        projection_.apply(other_velocity_, state_.pressure, {density / dt, -viscosity}, scratch_,
                          Data::given, state_.potential ? &*state_.potential : nullptr);
    if (openings_.empty())
      return totals;
    const Totals corrected = openings_.correct(step, state_.velocity, other_velocity_,
                                               state_.pressure, state_.lumped, scratch_[0]);
    // The walls need the sum of magnitudes, which the openings change little. A NaN must show.
    return Totals{std::isfinite(corrected.sum) ? totals.sum : corrected.sum, corrected.max};
  };
  const Totals totals = project();
  if (walls_) {
    max_speed_ = walls_->run({&other_velocity_, &state_.pressure, &potential(), std::cref(project),
                              dt, density, viscosity * dt / density, max_speed_, is_trial_,
                              has_impulse, openings_.empty() ? nullptr : &openings_, &state_.lumped,
                              &state_.wall_history},
                             totals);
    convective_rate_.reset();
  } else {
    measure_speed(totals);
  }
  complete_velocity(other_velocity_, step.end);
}

template <int dim>
void Fluid<dim>::run(const Pass &pass)
{
  predict(pass);
  project(pass.step);
}

template <int dim>
void Fluid<dim>::run_again(const Pass &pass, double old_speed)
{
  max_speed_ = old_speed;
  boundary_.set_velocity(pass.step.start, state_.velocity);
  run(pass);
}

/// Leaves the new velocity in the other one.
template <int dim>
void Fluid<dim>::take_step(const TimeStep &step)
{
  // The start need not suit the loads, so a first step that would ring is backward Euler's.
  if (!may_ring(step.length))
    state_.diffusion.reset();
  implicit_share_ = state_.diffusion                               ? ringing::implicit_share
                    : may_ring(step.length) && state_.last_dt == 0 ? 1
                                                                   : 0.5;
  if (constraint_)
    constraint_->start_step(step, implicit_share_ * step.length * problem_->viscosity /
                                      problem_->density);
  gather_force(step.start + step.length / 2);
  backflow_.update(state_.velocity);
  const double speed = max_speed_;
  std::optional<FaceField<dim>> &trend = state_.convection_trend;
  if (trend && state_.convection_age + step.length <= convection_span_) {
    run({step, 1, &state_.velocity, nullptr, &*trend});
    state_.convection_age += step.length;
    return;
  }

  if (state_.last_dt == 0) {
    // With no step before it, convection takes Heun's method.
    run({step, 1, &state_.velocity, nullptr});
    convection_.store(*grid_, other_velocity_, max_speed_, state_.convection);
    run_again({step, 0.5, &other_velocity_, &state_.convection}, speed);
  } else if (const double new_weight = 1 + 0.5 * step.length / state_.convection_age;
             boundary_.follows_velocity()) {
    // The viscous part of a given stress would be unstable if it lagged.
    run({step, new_weight, &state_.velocity, nullptr});
    run_again({step, new_weight, &other_velocity_, &state_.convection}, speed);
  } else {
    if (convection_span_ < 2 * step.length)
      trend.reset();
    else if (!trend)
      trend = grid_->make_face_field();
    run({step, new_weight, &state_.velocity, &state_.convection, trend ? &*trend : nullptr});
  }
  state_.convection_age = step.length;
}

template <int dim>
void Fluid<dim>::advance(const TimeStep &step)
{
  take_step(step);
  if (constraint_)
    constraint_->complete_step();
  // A first step may be a jump, which is no trend to go on with.
  if (may_ring(step.length))
    ringing::keep(*grid_, state_.last_dt == 0 ? other_velocity_ : state_.velocity,
                  state_.diffusion);
  std::swap(state_.velocity, other_velocity_);
  openings_.complete_step(state_.lumped);
  state_.last_dt = step.length;
  has_force_ = false;
}

template <int dim>
void Fluid<dim>::turn_force_into_acceleration()
{
  ghosts_.fold(force_);
  boundary_.weigh_half_cells(force_);
  for (Field &component : force_)
    for (Offset o = 0; o < component.size(); ++o)
      component[o] /= problem_->density;
  has_force_ = false;
}

template <int dim>
void Fluid<dim>::project_acceleration(double tolerance)
{
  if (constraint_)
    constraint_->resist(force_);
  // With no weights the state's pressure is left as it is.
  projection_.apply(force_, state_.pressure, {}, scratch_, Data::zero, nullptr, tolerance);
  if (constraint_)
    constraint_->resist(force_);
}

template <int dim>
const FaceField<dim> &Fluid<dim>::acceleration_with_ghosts()
{
  ghosts_.fill(force_, Data::zero);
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
