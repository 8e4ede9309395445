#include <isochor/base/mpi.h>
#include <isochor/base/scattered.h>
#include <isochor/base/timer.h>
#include <isochor/input/schema.h>
#include <isochor/rigid/rigid_system.h>

namespace isochor {
namespace {

/// A face whose open share is below this counts as shut. It is half of the gap that contact leaves
/// between two bodies; to drive their speed through less would take a pressure without meaning.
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

/// All that lasts for one step, whose walls are in their place already.
template <int dim>
class RigidSystem<dim>::Step : public WallStep<dim>, public WallCorrection<dim> {
public:
  Step(RigidSystem &system, const TimeStep &step, const wall::Step &wall_step,
       std::vector<RigidState> next)
      : system_(system), step_(step), wall_step_(wall_step), next_(std::move(next))
  {
    for (const RigidBody &body : bodies_) {
      guesses_.push_back(body.velocity());
      responses_.push_back({body.velocity(), {}, body.velocity()});
    }
  }

  /// A cut face takes the mean over its area of the fluid's and the solid's velocity.
  void impose(FaceField<dim> &velocity)
  {
    const Field zero = region_.grid().make_field();
    for (int c = 0; c < dim; ++c) {
      for (std::size_t b = 0; b < bodies_.size(); ++b)
        wall::find_penalty(cover_.footprints(b)[c], c, guesses_[b], guesses_[b], wall_step_, zero,
                           cover_.held(c));
      set_rows(c, guesses_, zero, velocity[c]);
    }
  }

  WallCorrection<dim> &predict(const FaceField<dim> &old_velocity, FaceField<dim> &velocity,
                               const HeldSolve &solve) override
  {
    const Timer timer(Phase::solid);
    for (int c = 0; c < dim; ++c) {
      for (std::size_t b = 0; b < bodies_.size(); ++b)
        wall::find_penalty(cover_.footprints(b)[c], c, guesses_[b],
                           guesses_[b] - old_wall_velocity(b), wall_step_, old_velocity[c],
                           cover_.held(c));
      solve(c, set_rows(c, guesses_, old_velocity[c], velocity[c]));
    }
    find_exchanges(old_velocity, velocity);
    respond(velocity);
    return *this;
  }

  Slip measure_slip(const FaceField<dim> &velocity) override
  {
    const Timer timer(Phase::solid);
    Slip slip;
    excesses_.assign(bodies_.size(), {});
    for (std::size_t b = 0; b < bodies_.size(); ++b)
      for (int c = 0; c < dim; ++c)
        wall::add_excess(cover_.footprints(b)[c], c, guesses_[b] + responses_[b].dragged_change(),
                         bodies_[b].drive().moves(), cover_.held(c), velocity[c], excesses_[b],
                         slip.largest);
    add_up(excesses_, region_.grid().comm());
    slip.largest = mpi::max(slip.largest, region_.grid().comm());
    for (std::size_t b = 0; b < bodies_.size(); ++b) {
      const Dynamics::Response &response = responses_[b];
      const wall::Excess &excess = excesses_[b];
      slip.typical = std::max(
          {slip.typical,
           std::sqrt(excess.squares / std::max(excess.n_closed, 1.0)) /
               std::pow(bodies_[b].compactness(), 2),
           response.uncertainty * bodies_[b].fastest_point(response.velocity - response.guess)});
      slip.total += excess.total;
      slip.driven_speed = std::max(slip.driven_speed, response.driven_speed);
    }
    return slip;
  }

  void take_back(FaceField<dim> &velocity, std::vector<double> &changes,
                 std::vector<double> &masses) override
  {
    const Timer timer(Phase::solid);
    drag(-1, velocity);
    for (const std::size_t b : region_.moving()) {
      const Dynamics::Response &response = responses_[b];
      const Screw change =
          system_.dynamics_[b].projected_velocity(response, excesses_[b].momentum) - guesses_[b];
      for (int i = 0; i < Screw::size; ++i)
        if (response.mobility[i][i] > 0) {
          changes.push_back(change[i]);
          masses.push_back(1 / (system_.problem_->density * response.mobility[i][i]));
        }
    }
  }

  void correct(const double *changes, const Field &zero, FaceField<dim> &correction,
               const HeldSolve &solve, FaceField<dim> &velocity) override
  {
    const Timer timer(Phase::solid);
    std::vector<Screw> corrections(bodies_.size());
    for (const std::size_t b : region_.moving()) {
      for (int i = 0; i < Screw::size; ++i)
        if (responses_[b].mobility[i][i] > 0)
          corrections[b][i] = *changes++;
      guesses_[b] += corrections[b];
    }
    for (int c = 0; c < dim; ++c) {
      for (std::size_t b = 0; b < bodies_.size(); ++b)
        wall::find_source(cover_.footprints(b)[c], c, corrections[b]);
      solve(c, set_rows(c, corrections, zero, correction[c]));
    }
    if (step_.length == 0) // The initial velocities are given.
      return;
    std::vector<Screw> momenta(bodies_.size());
    for (std::size_t b = 0; b < bodies_.size(); ++b)
      for (int c = 0; c < dim; ++c)
        momenta[b] += wall::take_momentum(cover_.footprints(b)[c], c, corrections[b],
                                          bodies_[b].drive().moves(), wall_step_, cover_.held(c),
                                          free_change_[c], zero, correction[c]);
    add_up(momenta, region_.grid().comm());
    for (std::size_t b = 0; b < bodies_.size(); ++b)
      exchanges_[b].momentum += momenta[b];
    respond(velocity);
  }

  void mark_solids(FaceField<dim> &field) const override
  {
    std::vector<Screw> motions = guesses_;
    for (const std::size_t b : region_.moving())
      for (int i = 0; i < Screw::size; ++i)
        if (responses_[b].mobility[i][i] > 0)
          motions[b][i] += scattered_fraction(static_cast<int>(b) * Screw::size + i + 1) *
                           region_.fluid_box().dx /
                           (step_.length * (i < 3 ? 1 : bodies_[b].reach()));
    for (int c = 0; c < dim; ++c) {
      for (std::size_t b = 0; b < bodies_.size(); ++b)
        wall::impose_on_slivers(cover_.footprints(b)[c], c, motions[b], passable_share,
                                cover_.held(c), field[c]);
      for (std::size_t b = 0; b < bodies_.size(); ++b)
        wall::impose(cover_.footprints(b)[c], c, motions[b], cover_.held(c), field[c]);
    }
  }

  void complete() override
  {
    const Timer timer(Phase::solid);
    for (std::size_t b = 0; b < bodies_.size(); ++b)
      system_.dynamics_[b].complete(states_[b], step_, exchanges_[b], responses_[b],
                                    excesses_[b].momentum, next_[b]);
    system_.pushes_.clear();
    states_.swap(next_);
  }

  void complete_trial() override
  {
    complete();
    states_.swap(next_);
    for (std::size_t b = 0; b < bodies_.size(); ++b) {
      states_[b].acceleration = next_[b].acceleration;
      states_[b].projected_acceleration = next_[b].projected_acceleration;
      states_[b].force = next_[b].force;
    }
    region_.move_walls(states_);
  }

private:
  /// At the step's start, about the centre that the wall has at its end.
  Screw old_wall_velocity(std::size_t b) const
  {
    const RigidState &now = states_[b];
    const Point travel = next_[b].wall_pose.displacement.linear - now.wall_pose.displacement.linear;
    return {now.velocity.at(travel), now.velocity.angular};
  }

  HeldFaces &set_rows(int c, const std::vector<Screw> &velocities, const Field &old_velocity,
                      Field &change)
  {
    HeldFaces &held = cover_.held(c);
    std::vector<double> &free_change = free_change_[c];
    free_change.resize(held.size());
    for (std::size_t k = 0; k < held.size(); ++k) {
      held[k].freedom = 1;
      held[k].diffusion = 0;
      free_change[k] = change[held[k].offset];
    }
    for (std::size_t b = 0; b < bodies_.size(); ++b)
      wall::close(cover_.footprints(b)[c], c, velocities[b], old_velocity, held, change);
    for (std::size_t b = 0; b < bodies_.size(); ++b)
      wall::add_penalty(cover_.footprints(b)[c], held, change);
    return held;
  }

  void find_exchanges(const FaceField<dim> &old_velocity, FaceField<dim> &velocity)
  {
    exchanges_.assign(bodies_.size(), {});
    for (std::size_t b = 0; b < bodies_.size(); ++b)
      for (int c = 0; c < dim; ++c) {
        const Footprint &print = cover_.footprints(b)[c];
        Exchange &exchange = exchanges_[b];
        exchange.momentum +=
            wall::take_momentum(print, c, guesses_[b], bodies_[b].drive().moves(), wall_step_,
                                cover_.held(c), free_change_[c], old_velocity[c], velocity[c]);
        if (bodies_[b].drive().moves()) {
          const wall::Weights weights = wall::weigh(print, wall_step_, cover_.held(c));
          exchange.solid.components[c] = weights.solid;
          exchange.dragged.components[c] = weights.dragged;
          exchange.links.components[c] = weights.links;
        }
      }
    for (const auto &[b, force] : system_.pushes_)
      exchanges_[b].momentum += step_.length / system_.problem_->density * force;
    add_up(exchanges_, region_.grid().comm());
  }

  /// Finds the bodies' new velocities, and lets the fluid within them follow.
  void respond(FaceField<dim> &velocity)
  {
    for (std::size_t b = 0; b < bodies_.size(); ++b)
      responses_[b] =
          system_.dynamics_[b].respond(states_[b], guesses_[b], step_, exchanges_[b], wall_step_);
    if (region_.contact())
      region_.contact()->resolve(step_, responses_);
    drag(1, velocity);
  }

  void drag(double sign, FaceField<dim> &velocity) const
  {
    for (const std::size_t b : region_.moving())
      for (int c = 0; c < dim && bodies_[b].drive().is_free(); ++c)
        wall::drag(cover_.footprints(b)[c], c, sign * responses_[b].dragged_change(), wall_step_,
                   cover_.held(c), velocity[c]);
  }

  RigidSystem &system_;
  RigidRegion<dim> &region_ = system_.region_;
  const std::deque<RigidBody> &bodies_ = region_.bodies();
  Cover<dim> &cover_ = region_.cover();
  std::vector<RigidState> &states_ = system_.states_;

  TimeStep step_;
  wall::Step wall_step_;
  std::vector<RigidState> next_;
  std::vector<Screw> guesses_; ///< of the new velocities, which the prediction is made for
  std::vector<Exchange> exchanges_;
  std::vector<Dynamics::Response> responses_;
  std::vector<wall::Excess> excesses_;
  std::array<std::vector<double>, dim> free_change_;
};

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
    : problem_(&problem),
      region_(root, domain, problem.boundaries, problem.density, meshes, comm, past)
{
  for (const RigidBody &body : bodies()) {
    dynamics_.emplace_back(body, problem.density, to_point(problem.gravity), fluid_box().dx);
    states_.push_back(body.initial_state());
  }
}

template <int dim>
void RigidSystem<dim>::restore(const std::vector<RigidState> &states)
{
  pushes_.clear();
  states_ = states;
  region_.move_walls(states_);
}

template <int dim>
SolidRegion<dim> &RigidSystem<dim>::place(std::shared_ptr<const Grid<dim>> grid)
{
  region_.place(std::move(grid));
  return region_;
}

template <int dim>
std::unique_ptr<WallCorrection<dim>> RigidSystem<dim>::impose(FaceField<dim> &velocity)
{
  auto step = std::make_unique<Step>(*this, TimeStep{}, wall::Step{}, states_);
  step->impose(velocity);
  return step;
}

template <int dim>
std::unique_ptr<WallStep<dim>> RigidSystem<dim>::start_step(const TimeStep &step,
                                                            double diffusivity)
{
  const Timer timer(Phase::solid);
  std::vector<RigidState> next = states_;
  for (const std::size_t b : region_.moving())
    next[b] = dynamics_[b].predict(states_[b], step);
  region_.move_walls(next);
  const double h = fluid_box().dx;
  const wall::Step numbers{step.length, 1 / h, step.length / problem_->viscous_time(h),
                           diffusivity / (h * h)};
  return std::make_unique<Step>(*this, step, numbers, std::move(next));
}

template class RigidSystem<2>;
template class RigidSystem<3>;

} // namespace isochor
