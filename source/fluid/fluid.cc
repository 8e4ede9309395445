#include <isochor/base/error.h>
#include <isochor/base/mpi.h>
#include <isochor/fluid/fluid.h>
#include <isochor/grid/regridding.h>
#include <isochor/grid/sampling.h>

#include <cmath>

namespace isochor {
namespace {

/// For an iterative pressure solve. The error of an eigenvalue is of second order in it.
constexpr double rough_tolerance = 1e-4;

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

  void operator()(const char *name, Transfer transfer, NamedFields &from, NamedFields &to)
  {
    for (auto &[key, field] : to)
      if (from.count(key) > 0)
        (*this)(name, transfer, from.at(key), field);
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
    : grid_(std::move(grid)), problem_(&problem), constraint_(constraint),
      boundary_(*grid_, problem.boundaries, problem.viscosity,
                constraint ? &constraint->place(grid_) : nullptr),
      parts_(has_walls()
                 ? WetParts<dim>(*grid_,
                                 [this](const Vec<3> &x) { return solids()->depth_in_fixed(x); })
                 : WetParts<dim>(*grid_)),
      backflow_(*grid_, problem.boundaries, boundary_, problem.viscosity / problem.density),
      ghosts_(*grid_, boundary_.velocity_mirrors(), Halo::full),
      projection_(*grid_, boundary_.velocity_mirrors(), boundary_.pressure_mirror(),
                  problem.pressure_solver),
      openings_(*grid_, boundary_, problem.density), other_velocity_(grid_->make_face_field()),
      explicit_terms_(*grid_, parts_, problem, state_), scratch_{grid_->make_field(),
                                                                 grid_->make_field()}
{
  state_.velocity = grid_->make_face_field();
  state_.pressure = grid_->make_field();
  state_.convection = grid_->make_face_field();
  state_.lumped = problem.boundaries.initial_lumped_state();
  complete_means();
  for (int c = 0; c < dim; ++c)
    viscous_solvers_.emplace_back(*grid_, parts_, boundary_.velocity_mirror(c));
  if (!projection_.is_direct())
    state_.potential = grid_->make_field();
  for (const OpenEnd<dim> &end : boundary_.ends())
    projection_.add_sources(end.cells());
  openings_.prepare(projection_, other_velocity_, scratch_);
  if (has_walls())
    wall_iteration_.emplace(*grid_, typename WallIteration<dim>::Solvers{
                                        &parts_, &boundary_, &ghosts_, &viscous_solvers_,
                                        &projection_, &scratch_, &openings_, &state_});
}

template <int dim>
void Fluid<dim>::initialize()
{
  if (problem_->initial_velocity)
    add_expression(*grid_, problem_->initial_velocity, 0, state_.velocity);
  raise_deferred_error(grid_->comm());
  const auto walls = has_walls() ? constraint_->impose(state_.velocity) : nullptr;
  boundary_.set_velocity(0, state_.velocity);
  openings_.impose(state_.velocity);
  adopt_velocity(0);
  if (max_speed_ > 0) {
    // The impulse that starts the flow is no pressure, and is dropped.
    const double dt = grid_->finest().spacing() / max_speed_;
    const auto project = [&] { return this->project({1 / dt, 0}, state_.velocity, nullptr); };
    const Totals totals = project();
    if (has_walls()) {
      typename WallIteration<dim>::Step projected(*walls, state_.velocity, scratch_[1], project);
      projected.dt = dt;
      projected.is_trial = true;
      wall_iteration_->run(projected, totals);
    }
    state_.wall_history.clear();
    state_.pressure.fill(0);
    openings_.complete(state_.lumped);
    adopt_velocity(0);
  }
  openings_.adopt(0, state_.velocity, state_.pressure, state_.lumped);
  raise_deferred_error(grid_->comm());
}

template <int dim>
void Fluid<dim>::restore(FluidState<dim> state, double time)
{
  state_ = std::move(state);
  complete_means();
  if (projection_.is_direct())
    state_.potential.reset();
  else if (!state_.potential)
    state_.potential = grid_->make_field();
  adopt_velocity(time);
  openings_.adopt(time, state_.velocity, state_.pressure, state_.lumped);
}

template <int dim>
void Fluid<dim>::take_over(const Grid<dim> &old_grid, FluidState<dim> &old, double time)
{
  const auto copy = [](const char *, Transfer transfer, auto &from, auto &to) {
    if (transfer == Transfer::copied)
      to = from;
  };
  FluidState<dim>::for_each_item(copy, old, state_);
  boundary_.set_velocity(time, state_.velocity);
  boundary_.set_pressure(state_.pressure_time, state_.lumped);
  FluidState<dim>::for_each_item(
      FieldTransfer<dim>{{old_grid, *grid_, ghosts_}, {old_grid, *grid_, pressure_ghosts()}}, old,
      state_);
  openings_.adopt(time, state_.velocity, state_.pressure, state_.lumped);
  if (!boundary_.ends().empty())
    ghosts_.fill(state_.velocity);
  for (OpenEnd<dim> &end : boundary_.ends())
    if (end.is_free())
      end.follow(state_.velocity, HUGE_VAL);
  openings_.impose(state_.velocity);
  // A given inflow sums to a slightly different flow on other faces.
  projection_.apply(state_.velocity, state_.pressure, {}, scratch_);
  adopt_velocity(time);
}

template <int dim>
void Fluid<dim>::complete_means()
{
  for (Centering c = cell_centers; c < dim && problem_->keeps_means; ++c)
    state_.means.try_emplace(mean_name(c), grid_->field_size());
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
  for (const Patch<dim> &patch : parts_.wet)
    totals += total_over_packs(patch.layout, patch.cells, [=](const auto &at) {
      simd::Pack sum{};
      for (int d = 0; d < dim; ++d)
        sum += simd::abs(at(u[d]));
      return sum;
    });
  return convective_rate_.emplace(mpi::max(totals.max, grid_->comm()) / grid_->finest().spacing());
}

template <int dim>
const FaceField<dim> &Fluid<dim>::mobility(const std::function<void(FaceField<dim> &)> &spread,
                                           PressureResponse pressure)
{
  FaceField<dim> &field = other_velocity_;
  for (Field &component : field)
    component.fill(0);
  spread(field);
  ghosts_.fold(field);
  boundary_.weigh_half_cells(field);
  for (Field &component : field)
    for (Offset o = 0; o < component.size(); ++o)
      component[o] /= problem_->density;
  if (pressure != PressureResponse::none) {
    if (has_walls())
      solids()->zero_prescribed_faces(field);
    // With no weights the state's pressure is left as it is.
    projection_.apply(field, state_.pressure, {}, scratch_, Data::zero, nullptr,
                      pressure == PressureResponse::rough ? rough_tolerance : 0);
    if (has_walls())
      solids()->zero_prescribed_faces(field);
  }
  ghosts_.fill(field, Data::zero);
  return field;
}

template <int dim>
void Fluid<dim>::with_mirrors(const std::vector<Mirror<dim>> &mirrors,
                              const std::function<void()> &work)
{
  const int finest = grid_->n_levels() - 1;
  for (int c = 0; c < dim; ++c)
    mirrors[c].fill(state_.velocity[c].data(), finest, Halo::full, Data::given);
  work();
  for (int c = 0; c < dim; ++c)
    boundary_.velocity_mirror(c).fill(state_.velocity[c].data(), finest, Halo::full, Data::given);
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
