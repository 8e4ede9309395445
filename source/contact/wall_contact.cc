#include <isochor/base/mpi.h>
#include <isochor/contact/wall_contact.h>

#include <algorithm>

namespace isochor {
namespace {

/// In cells: the length of a spring. No spring is longer than its node's distance at t = 0.
constexpr double range_in_cells = 1;

/// A structure that starts within this share of the range is attached to that wall, or mirrored in
/// it. Its springs then wait until a node has lost all but `attached_reach` of its distance.
constexpr double attached_share = 0.1;
constexpr double attached_reach = 0.25;

/// Stability numbers. The wall stops most of the flow that a spring would drive, so they fit into
/// the margin that the step keeps. Of a filled body only a thin layer touches.
constexpr double number_of_sheet = 1;
constexpr double number_of_layer = 2;

/// Of the distance that a node has found. A rigid body's distances are not exact far from it.
constexpr double trusted_share = 0.5;

double reach_for(double least_distance, double range)
{
  return least_distance < attached_share * range ? attached_reach : 1;
}

} // namespace

template <int dim>
WallContact<dim>::WallContact(const Structure<dim> &structure,
                              const std::vector<double> &fluid_masses, const Domain<dim> &domain,
                              const FluidProblem<dim> &problem, RigidSystem<dim> &rigid)
    : domain_(domain), boundaries_(&problem.boundaries), rigid_(&rigid),
      start_(&structure.mesh().initial_position()),
      range_(range_in_cells * domain.finest_spacing()),
      number_(structure.mesh().is_filled() ? number_of_layer : number_of_sheet),
      masses_(fluid_masses)
{
  const NodalVectors<dim> held = structure.tethers().weights(WhichTethers::all);
  for (std::size_t i = 0; i < masses_.size(); ++i)
    if (*std::min_element(held[i].begin(), held[i].end()) > 0)
      masses_[i] = 0;

  for (int d = 0; d < dim; ++d)
    for (const int outward : {-1, 1}) {
      double least = HUGE_VAL;
      for (const Vec<dim> &x : *start_)
        least = std::min(least, outward * (domain.side(d, outward) - x[d]));
      reach_[d][outward > 0] = reach_for(mpi::min(least, structure.mesh().comm()), range_);
    }

  for (const RigidBody &body : rigid.bodies()) {
    Obstacle obstacle{&body, {}, {}, std::vector<double>(masses_.size()), *start_};
    if (!body.drive().moves())
      obstacle.table.emplace([&body](const Point &x) { return body.distance(x); },
                             Lattice{rigid.fluid_box().box.lower, range_ / 2, dim}, 2 * range_);
    double least = HUGE_VAL;
    for (const Vec<dim> &x : *start_)
      least = std::min(least, obstacle.lengths.emplace_back(obstacle.distance(in_box(x))));
    const double reach = reach_for(mpi::min(least, structure.mesh().comm()), range_);
    // The body holds the nodes of a root, so a spring could never undo their creep.
    for (double &length : obstacle.lengths)
      length = reach < 1 && length < range_ ? 0 : std::min(range_, reach * length);
    obstacles_.push_back(std::move(obstacle));
  }
}

template <int dim>
Point WallContact<dim>::in_box(const Vec<dim> &position) const
{
  Point point{};
  std::copy_n(domain_.within(position).begin(), dim, point.begin());
  return point;
}

/// A side with a given velocity is a wall wherever nothing crosses it, as a lid is.
template <int dim>
bool WallContact<dim>::is_wall(int direction, int outward, const Vec<dim> &position,
                               double time) const
{
  Point point = in_box(position);
  point[direction] = domain_.side(direction, outward);
  const BoundaryCondition &condition =
      *boundaries_->parts()[boundaries_->part_at(direction, outward, point)].condition;
  return condition.kind.gives_normal_velocity && condition.value(point, time, direction) == 0;
}

template <int dim>
template <class Push>
void WallContact<dim>::for_each_at_sides(const Vec<dim> *position, double time, Push push)
{
  Vec<dim> low{};
  Vec<dim> high{};
  for (int d = 0; d < dim; ++d) {
    low[d] = domain_.periodic[d] ? -HUGE_VAL : domain_.lower[d] + range_;
    high[d] = domain_.periodic[d] ? HUGE_VAL : domain_.upper[d] - range_;
  }
  for (std::size_t i = 0; i < masses_.size(); ++i) {
    for (int d = 0; d < dim; ++d) {
      const double x = position[i][d];
      if (x >= low[d] && x <= high[d])
        continue;
      const int outward = x < low[d] ? -1 : 1;
      const double side = domain_.side(d, outward);
      const double length =
          std::min(range_, reach_[d][outward > 0] * outward * (side - (*start_)[i][d]));
      const double compression = length - outward * (side - x);
      if (length > 0 && compression > 0 && masses_[i] > 0 &&
          is_wall(d, outward, position[i], time)) {
        Point normal{};
        normal[d] = -outward;
        push(i, compression, normal);
      }
    }
  }
}

template <int dim>
template <class Push>
void WallContact<dim>::for_each_at_bodies(const Vec<dim> *position, Push push)
{
  for (std::size_t b = 0; b < obstacles_.size(); ++b) {
    Obstacle &obstacle = obstacles_[b];
    const double trust = obstacle.table ? trusted_share : 0;
    auto &[body, table, lengths, squared_clearances, checked_at] = obstacle;
    for (std::size_t i = 0; i < masses_.size(); ++i) {
      double squared_way = 0;
      for (int d = 0; d < dim; ++d)
        squared_way += (position[i][d] - checked_at[i][d]) * (position[i][d] - checked_at[i][d]);
      if (squared_way < squared_clearances[i] || lengths[i] <= 0 || masses_[i] == 0)
        continue;
      const double gap = obstacle.distance(in_box(position[i])) - lengths[i];
      const double clearance = trust * std::max(gap, 0.0);
      squared_clearances[i] = clearance * clearance;
      checked_at[i] = position[i];
      if (gap < 0)
        push(i, -gap, b);
    }
  }
}

template <int dim>
void WallContact<dim>::before_forces(const NodalState<dim> &state)
{
  pushes_.clear();
  const auto push = [&](std::size_t i, double compression, const Point &normal) {
    pushes_.emplace_back(i, spring_stiffness(number_, masses_[i], state.spring_step) * compression *
                                normal);
  };
  for_each_at_sides(state.position, state.time, push);
  for_each_at_bodies(state.position, [&](std::size_t i, double compression, std::size_t b) {
    const RigidBody &body = rigid_->bodies()[b];
    const Point x = in_box(state.position[i]);
    const std::optional<DistanceTable> &table = obstacles_[b].table;
    push(i, compression, table ? body.normal(x, *table) : body.normal(x));
    if (state.dt > 0)
      rigid_->push(b, Screw::of_force(-1 * pushes_.back().second, body.arm(x)));
  });
}

template <int dim>
void WallContact<dim>::add_force(const NodalState<dim> &, Vec<dim> *force)
{
  for (const auto &[node, push] : pushes_)
    for (int d = 0; d < dim; ++d)
      force[node][d] += push[d];
}

template <int dim>
double WallContact<dim>::depth(const NodalVectors<dim> &position, double time)
{
  double deepest = 0;
  const auto note = [&](std::size_t, double compression, const auto &) {
    deepest = std::max(deepest, compression);
  };
  for_each_at_sides(position.data(), time, note);
  for_each_at_bodies(position.data(), note);
  return deepest / range_;
}

template class WallContact<2>;
template class WallContact<3>;

} // namespace isochor
