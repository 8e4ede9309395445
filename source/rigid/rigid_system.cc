#include <isochor/base/mpi.h>
#include <isochor/base/scattered.h>
#include <isochor/base/timer.h>
#include <isochor/input/schema.h>
#include <isochor/rigid/distance_rows.h>
#include <isochor/rigid/rigid_system.h>

#include <strings.h>

namespace isochor {
namespace {

/// Of a face's area: half of the film that contact leaves between two bodies. To drive a body's
/// speed through less would take a pressure without meaning.
constexpr double passable_share = 0.05;

/// Collective. For things that consist of doubles.
template <class T>
void add_up(std::vector<T> &values, MPI_Comm comm)
{
  static_assert(std::is_trivially_copyable_v<T> && sizeof(T) % sizeof(double) == 0);
  constexpr std::size_t n_bytes = sizeof(T);
  MPI_Allreduce(MPI_IN_PLACE, values.data(),
                static_cast<int>(values.size() * n_bytes / sizeof(double)), MPI_DOUBLE, MPI_SUM,
                comm);
}

} // namespace

template <int dim>
void RigidSystem<dim>::declare_parameters(Schema &root)
{
  RigidBody::declare_parameters(
      root.named_sections("Rigid body", "A body with a sharp wall: fixed, driven or free."));
}

template <int dim>
RigidSystem<dim>::RigidSystem(const Section &root, const Domain<dim> &domain,
                              const FluidProblem<dim> &problem, GeometryMeshes &meshes,
                              MPI_Comm comm, const PastMotion &past)
    : fluid_box_{dim,
                 {to_point(domain.lower), to_point(domain.upper)},
                 {},
                 domain.finest_spacing()},
      domain_(domain), problem_(&problem), comm_(comm)
{
  std::copy(domain.periodic.begin(), domain.periodic.end(), fluid_box_.periodic.begin());
  bool has_free = false;
  for (const Section &section : root.sections("Rigid body")) {
    for (const Section &structure : root.sections("Structure"))
      if (strcasecmp(structure.name().c_str(), section.name().c_str()) == 0)
        section.fail("", "A structure has this name too, and their columns and files would clash. "
                         "Rename one of them.");
    const RigidBody &body =
        bodies_.emplace_back(section, fluid_box_, problem.density, meshes, comm, past);
    dynamics_.emplace_back(body, problem.density, to_point(problem.gravity), fluid_box_.dx);
    states_.push_back(body.initial_state());
    (body.drive().moves() ? moving_ : fixed_).push_back(bodies_.size() - 1);
    has_free = has_free || body.drive().is_free();
  }
  if (has_free)
    contact_.emplace(bodies_, fluid_box_,
                     [this, &all = problem.boundaries](int d, int outward, const Point &x) {
                       return is_wall(*all.parts()[all.part_at(d, outward, x)].condition,
                                      fluid_box_, d, x, step_.end);
                     });
  find_bodies_at_sides(Kind::fixed);
  find_bodies_at_sides(Kind::moving);
}

template <int dim>
void RigidSystem<dim>::restore(const std::vector<RigidState> &states)
{
  pushes_.clear();
  states_ = states;
  move_walls(states_);
}

template <int dim>
void RigidSystem<dim>::move_walls(const std::vector<RigidState> &states)
{
  if (moving_.empty())
    return;
  for (const std::size_t b : moving_)
    bodies_[b].place(states[b].wall_pose, states[b].wall_velocity);
  find_bodies_at_sides(Kind::moving);
  if (cover_)
    cover_moving_bodies();
}

template <int dim>
void RigidSystem<dim>::cover_moving_bodies()
{
  cover_->remove_moving_bodies();
  for (const std::size_t b : moving_)
    cover_->add(b, bodies_[b]);
  is_distance_current_ = false;
}

template <int dim>
void RigidSystem<dim>::place(std::shared_ptr<const Grid<dim>> grid)
{
  if (grid == grid_)
    return;
  grid_ = std::move(grid);
  cover_ = std::make_unique<Cover<dim>>(
      *grid_, bodies_.size(), [&all = problem_->boundaries](int d, int outward, const Point &x) {
        return !all.parts()[all.part_at(d, outward, x)].condition->kind.gives_normal_velocity;
      });
  for (const std::size_t b : fixed_)
    cover_->add(b, bodies_[b]);
  fixed_distance_ = {};
  cover_moving_bodies();
}

template <int dim>
void RigidSystem<dim>::find_bodies_at_sides(Kind kind)
{
  for (int d = 0; d < dim; ++d)
    for (const int outward : {-1, 1}) {
      std::vector<std::size_t> &found = at_side_[static_cast<int>(kind)][side_number(d, outward)];
      found.clear();
      for (const std::size_t b : kind == Kind::fixed ? fixed_ : moving_) {
        const Bounds solid = bodies_[b].solid_bounds({}).grown(on_the_wall * fluid_box_.dx, dim);
        const double plane = domain_.side(d, outward);
        if (!fluid_box_.periodic[d] && solid.lower[d] <= plane && plane <= solid.upper[d])
          found.push_back(b);
      }
    }
}

template <int dim>
bool RigidSystem<dim>::reaches(int direction, int outward, Kind kind) const
{
  return !at_side_[static_cast<int>(kind)][side_number(direction, outward)].empty();
}

template <int dim>
std::optional<Vec<3>> RigidSystem<dim>::velocity_on_side(int direction, int outward, Kind kind,
                                                         const Vec<3> &point) const
{
  for (const std::size_t b : at_side_[static_cast<int>(kind)][side_number(direction, outward)])
    if (bodies_[b].distance(point) <= on_the_wall * fluid_box_.dx) {
      Point velocity = bodies_[b].velocity().at(bodies_[b].arm(point));
      if (contact_ && contact_->starts_on_side(b, direction, outward))
        velocity[direction] = 0;
      return velocity;
    }
  return std::nullopt;
}

template <int dim>
std::string RigidSystem<dim>::locate_motion_through_side() const
{
  for (const std::vector<std::size_t> &found : at_side_[static_cast<int>(Kind::moving)])
    if (!found.empty())
      return bodies_[found[0]].section().locate();
  return bodies_[0].section().locate();
}

template <int dim>
NearestWall RigidSystem<dim>::nearest_wall(const Point &point) const
{
  const Point x = fluid_box_.wrapped(point, fluid_box_.periodic);
  NearestWall nearest;
  for (const RigidBody &body : bodies_)
    if (const double distance = body.distance(x); distance < nearest.distance)
      nearest = {distance, {}, {}, &body};
  if (nearest.body && nearest.distance < FluidBox::exact_band * fluid_box_.dx) {
    nearest.normal = nearest.body->normal(x);
    nearest.velocity = nearest.body->velocity().at(nearest.body->arm(x));
  }
  return nearest;
}

template <int dim>
void RigidSystem<dim>::measure_distance(const std::vector<std::size_t> &bodies,
                                        Field &distance) const
{
  for (const std::size_t b : bodies)
    for (const Patch<dim> *patch : grid_->leaves())
      for_each_stretch(
          bodies_[b], domain_, patch->level, cell_centers,
          cells_near(bodies_[b], domain_, patch->level, patch->cells.grown(ghost_width)),
          [&](const Index<dim> &first, int n, double cells) {
            double *row = distance.data() + patch->layout(first);
            for (int i = 0; i < n; ++i)
              row[i] = std::min(row[i], cells);
          });
}

template <int dim>
const Field &RigidSystem<dim>::wall_distance()
{
  if (fixed_distance_.size() != grid_->field_size()) {
    fixed_distance_ = grid_->make_field();
    fixed_distance_.fill(wall_band);
    measure_distance(fixed_, fixed_distance_);
  }
  if (moving_.empty())
    return fixed_distance_;
  if (!is_distance_current_) {
    distance_ = fixed_distance_;
    measure_distance(moving_, distance_);
    is_distance_current_ = true;
  }
  return distance_;
}

template <int dim>
void RigidSystem<dim>::resist(FaceField<dim> &acceleration) const
{
  for (std::size_t b = 0; b < bodies_.size(); ++b)
    for (int c = 0; c < dim && !bodies_[b].drive().is_free(); ++c) {
      wall::impose(cover_->footprints(b)[c], c, {}, cover_->held(c), acceleration[c]);
      wall::impose_on_slivers(cover_->footprints(b)[c], c, {}, 1, cover_->held(c), acceleration[c]);
    }
}

template <int dim>
void RigidSystem<dim>::mark_solids(FaceField<dim> &field) const
{
  std::vector<Screw> motions = guesses_;
  for (const std::size_t b : moving_)
    for (int i = 0; i < Screw::size; ++i)
      if (answers_[b].mobility[i][i] > 0)
        motions[b][i] += scattered_fraction(static_cast<int>(b) * Screw::size + i + 1) *
                         fluid_box_.dx / (step_.length * (i < 3 ? 1 : bodies_[b].reach()));
  for (int c = 0; c < dim; ++c) {
    for (std::size_t b = 0; b < bodies_.size(); ++b)
      wall::impose_on_slivers(cover_->footprints(b)[c], c, motions[b], passable_share,
                              cover_->held(c), field[c]);
    for (std::size_t b = 0; b < bodies_.size(); ++b)
      wall::impose(cover_->footprints(b)[c], c, motions[b], cover_->held(c), field[c]);
  }
}

template <int dim>
void RigidSystem<dim>::start_step(const TimeStep &step, double diffusivity)
{
  const Timer timer(Phase::solid);
  step_ = step;
  wall_step_ = {step.length, 1 / fluid_box_.dx, step.length / problem_->viscous_time(fluid_box_.dx),
                diffusivity / (fluid_box_.dx * fluid_box_.dx)};
  next_ = states_;
  for (const std::size_t b : moving_)
    next_[b] = dynamics_[b].predict(states_[b], step);
  move_walls(next_);
  guesses_.clear();
  for (const RigidBody &body : bodies_)
    guesses_.push_back(body.velocity());
}

template <int dim>
HeldFaces &RigidSystem<dim>::close_and_draw(int c, const std::vector<Screw> &velocities,
                                            const Field &old_velocity, Field &change)
{
  HeldFaces &held = cover_->held(c);
  std::vector<double> &free_change = free_change_[c];
  free_change.resize(held.size());
  for (std::size_t k = 0; k < held.size(); ++k) {
    held[k].freedom = 1;
    held[k].diffusion = 0;
    free_change[k] = change[held[k].offset];
  }
  for (std::size_t b = 0; b < bodies_.size(); ++b)
    wall::close(cover_->footprints(b)[c], c, velocities[b], old_velocity, held, change);
  for (std::size_t b = 0; b < bodies_.size(); ++b)
    wall::draw(cover_->footprints(b)[c], held, change);
  return held;
}

template <int dim>
HeldFaces &RigidSystem<dim>::hold(int component, const Field &old_velocity, Field &change)
{
  const Timer timer(Phase::solid);
  for (std::size_t b = 0; b < bodies_.size(); ++b) {
    const RigidState &now = states_[b];
    const Point travel = next_[b].wall_pose.displacement.linear - now.wall_pose.displacement.linear;
    const Screw before{now.velocity.at(travel), now.velocity.angular};
    wall::find_hold(cover_->footprints(b)[component], component, guesses_[b], guesses_[b] - before,
                    wall_step_, old_velocity, cover_->held(component));
  }
  return close_and_draw(component, guesses_, old_velocity, change);
}

template <int dim>
void RigidSystem<dim>::apply(const FaceField<dim> &old_velocity, FaceField<dim> &velocity)
{
  const Timer timer(Phase::solid);
  exchanges_.assign(bodies_.size(), {});
  for (std::size_t b = 0; b < bodies_.size(); ++b)
    for (int c = 0; c < dim; ++c) {
      const Footprint &print = cover_->footprints(b)[c];
      Exchange &exchange = exchanges_[b];
      exchange.momentum += wall::take_momentum(print, c, guesses_[b], wall_step_, cover_->held(c),
                                               free_change_[c], old_velocity[c], velocity[c]);
      if (bodies_[b].drive().moves()) {
        const wall::Weights weights = wall::weigh(print, wall_step_, cover_->held(c));
        exchange.solid.components[c] = weights.solid;
        exchange.dragged.components[c] = weights.dragged;
        exchange.links.components[c] = weights.links;
      }
    }
  for (const auto &[b, force] : pushes_)
    exchanges_[b].momentum += step_.length / problem_->density * force;
  add_up(exchanges_, comm_);
  answer(velocity);
}

template <int dim>
void RigidSystem<dim>::answer(FaceField<dim> &velocity)
{
  answers_.clear();
  for (std::size_t b = 0; b < bodies_.size(); ++b)
    answers_.push_back(
        dynamics_[b].answer(states_[b], guesses_[b], step_, exchanges_[b], wall_step_));
  if (contact_)
    contact_->resolve(step_.length, answers_);
  drag(1, velocity);
}

template <int dim>
void RigidSystem<dim>::drag(double sign, FaceField<dim> &velocity) const
{
  for (const std::size_t b : moving_)
    for (int c = 0; c < dim && bodies_[b].drive().is_free(); ++c)
      wall::drag(cover_->footprints(b)[c], c, sign * answers_[b].dragged_change(), wall_step_,
                 cover_->held(c), velocity[c]);
}

/// A cut face takes the mean over its area of the fluid's and the solid's velocity.
template <int dim>
void RigidSystem<dim>::impose(FaceField<dim> &velocity)
{
  step_ = {};
  wall_step_ = {};
  answers_.clear();
  guesses_.clear();
  for (const RigidBody &body : bodies_) {
    guesses_.push_back(body.velocity());
    answers_.push_back({body.velocity(), {}, body.velocity()});
  }
  const Field zero = grid_->make_field();
  for (int c = 0; c < dim; ++c) {
    for (std::size_t b = 0; b < bodies_.size(); ++b)
      wall::find_hold(cover_->footprints(b)[c], c, guesses_[b], guesses_[b], wall_step_, zero,
                      cover_->held(c));
    close_and_draw(c, guesses_, zero, velocity[c]);
  }
}

template <int dim>
Slip RigidSystem<dim>::measure_slip(const FaceField<dim> &velocity)
{
  const Timer timer(Phase::solid);
  Slip slip;
  excesses_.assign(bodies_.size(), {});
  for (std::size_t b = 0; b < bodies_.size(); ++b)
    for (int c = 0; c < dim; ++c)
      wall::add_excess(cover_->footprints(b)[c], c, guesses_[b] + answers_[b].dragged_change(),
                       bodies_[b].drive().moves(), cover_->held(c), velocity[c], excesses_[b],
                       slip.largest);
  add_up(excesses_, comm_);
  slip.largest = mpi::max(slip.largest, comm_);
  for (std::size_t b = 0; b < bodies_.size(); ++b) {
    const Dynamics::Answer &answer = answers_[b];
    const wall::Excess &excess = excesses_[b];
    slip.typical =
        std::max({slip.typical,
                  std::sqrt(excess.squares / std::max(excess.n_closed, 1.0)) /
                      std::pow(bodies_[b].compactness(), 2),
                  answer.doubt * bodies_[b].fastest_point(answer.velocity - answer.guess)});
    slip.total += excess.total;
    slip.push = std::max(slip.push, answer.push);
  }
  return slip;
}

template <int dim>
void RigidSystem<dim>::take_back(FaceField<dim> &velocity, std::vector<double> &changes,
                                 std::vector<double> &masses)
{
  const Timer timer(Phase::solid);
  drag(-1, velocity);
  for (const std::size_t b : moving_) {
    const Dynamics::Answer &answer = answers_[b];
    const Screw change = dynamics_[b].carried_velocity(answer, excesses_[b].momentum) - guesses_[b];
    for (int i = 0; i < Screw::size; ++i)
      if (answer.mobility[i][i] > 0) {
        changes.push_back(change[i]);
        masses.push_back(1 / (problem_->density * answer.mobility[i][i]));
      }
  }
}

template <int dim>
void RigidSystem<dim>::start_correction(const double *changes)
{
  corrections_.assign(bodies_.size(), {});
  for (const std::size_t b : moving_) {
    for (int i = 0; i < Screw::size; ++i)
      if (answers_[b].mobility[i][i] > 0)
        corrections_[b][i] = *changes++;
    guesses_[b] += corrections_[b];
  }
}

template <int dim>
HeldFaces &RigidSystem<dim>::hold_correction(int component, const Field &zero, Field &correction)
{
  const Timer timer(Phase::solid);
  for (std::size_t b = 0; b < bodies_.size(); ++b)
    wall::find_pull(cover_->footprints(b)[component], component, corrections_[b]);
  return close_and_draw(component, corrections_, zero, correction);
}

template <int dim>
void RigidSystem<dim>::correct(const Field &zero, FaceField<dim> &correction,
                               FaceField<dim> &velocity)
{
  if (step_.length == 0) // It began with impose().
    return;
  const Timer timer(Phase::solid);
  std::vector<Screw> momenta(bodies_.size());
  for (std::size_t b = 0; b < bodies_.size(); ++b)
    for (int c = 0; c < dim; ++c)
      momenta[b] += wall::take_momentum(cover_->footprints(b)[c], c, corrections_[b], wall_step_,
                                        cover_->held(c), free_change_[c], zero, correction[c]);
  add_up(momenta, comm_);
  for (std::size_t b = 0; b < bodies_.size(); ++b)
    exchanges_[b].momentum += momenta[b];
  answer(velocity);
}

template <int dim>
void RigidSystem<dim>::complete_step()
{
  const Timer timer(Phase::solid);
  for (std::size_t b = 0; b < bodies_.size(); ++b)
    dynamics_[b].complete(states_[b], step_, exchanges_[b], answers_[b], excesses_[b].momentum,
                          next_[b]);
  pushes_.clear();
  states_.swap(next_);
}

template <int dim>
void RigidSystem<dim>::complete_trial()
{
  complete_step();
  states_.swap(next_);
  for (std::size_t b = 0; b < bodies_.size(); ++b) {
    states_[b].acceleration = next_[b].acceleration;
    states_[b].carried_acceleration = next_[b].carried_acceleration;
    states_[b].force = next_[b].force;
  }
  move_walls(states_);
}

template class RigidSystem<2>;
template class RigidSystem<3>;

} // namespace isochor
