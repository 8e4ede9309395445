#include <isochor/base/mpi.h>
#include <isochor/contact/wall_search.h>

namespace isochor {
namespace {

/// A structure that starts within so many cells of a wall is attached to it, or mirrored in it. Its
/// points then keep only this share of their first distance.
constexpr double touching = 0.1;
constexpr double attached_share = 0.25;

/// In cells. A body that is further from a run of points has no say in any gap.
constexpr double horizon = 6;
constexpr int run_length = 64;

/// Of the distance that a point has found. A rigid body's distances are not exact far from it.
constexpr double trusted_share = 0.5;

} // namespace

template <int dim>
WallSearch<dim>::WallSearch(const Rule &rule, const Vec<dim> *start, int n_points,
                            const NodalVectors<dim> &nodes, const Domain<dim> &domain,
                            const Boundaries<dim> &boundaries, RigidSystem<dim> &rigid,
                            MPI_Comm comm)
    : rule_(rule), domain_(domain), dx_(domain.finest_spacing()), boundaries_(&boundaries),
      rigid_(&rigid), squared_ways_(n_points), looked_at_(n_points)
{
  for (int d = 0; d < dim; ++d)
    for (const int outward : {-1, 1})
      if (!domain.periodic[d])
        measure_start(sides_.emplace_back(Wall{d, outward}), start, nodes, comm);
  NodalVectors<dim> all = nodes;
  all.insert(all.end(), start, start + n_points);
  for (const int b : rigid.region().bodies_near(all, horizon * dx_, comm))
    measure_start(wall_of(b), start, nodes, comm);
}

template <int dim>
auto WallSearch<dim>::wall_of(int number) -> Wall &
{
  const auto [entry, is_new] = bodies_.try_emplace(number);
  Wall &wall = entry->second;
  if (is_new) {
    wall.number = number;
    wall.body = &rigid_->bodies()[number];
    if (!wall.body->drive().moves())
      wall.table.emplace([body = wall.body](const Point &x) { return body->distance(x); },
                         Lattice{rigid_->fluid_box().box.lower, dx_ / 2, dim}, 2 * dx_);
  }
  return wall;
}

/// The nodes count too, since the rim of a sheet has no points.
template <int dim>
void WallSearch<dim>::measure_start(Wall &wall, const Vec<dim> *start,
                                    const NodalVectors<dim> &nodes, MPI_Comm comm)
{
  const auto distances_of = [&](const Vec<dim> *places, std::size_t n) {
    std::vector<double> distances(n, HUGE_VAL);
    for (int first = 0; first < static_cast<int>(n); first += run_length) {
      const int end = std::min(first + run_length, static_cast<int>(n));
      find_walls_near(places + first, end - first);
      if (std::find(near_.begin(), near_.end(), &wall) != near_.end())
        for (int i = first; i < end; ++i)
          distances[i] = distance_to(wall, places[i]);
    }
    return distances;
  };
  std::vector<double> gaps = distances_of(start, looked_at_.size());
  double least = HUGE_VAL;
  for (const std::vector<double> &distances : {gaps, distances_of(nodes.data(), nodes.size())})
    for (const double distance : distances)
      least = std::min(least, distance);
  wall.is_attached = mpi::min(least, comm) < touching * dx_;

  const double share = wall.is_attached ? attached_share : 1;
  if (share * least >= rule_.gap * dx_)
    return;
  for (double &gap : gaps) // A body holds a root, so a spring could never undo its creep.
    gap = wall.body && wall.is_attached && gap < rule_.root * dx_
              ? 0
              : std::clamp(share * gap, 0.0, rule_.gap * dx_);
  wall.gaps = std::move(gaps);
}

template <int dim>
double WallSearch<dim>::distance_to(const Wall &wall, const Vec<dim> &place) const
{
  if (!wall.body)
    return wall.outward * (domain_.side(wall.direction, wall.outward) - place[wall.direction]);
  const Point in_box = to_point(domain_.within(place));
  return wall.table ? (*wall.table)(in_box) : wall.body->distance(in_box);
}

/// All sides, and the bodies within the horizon.
template <int dim>
void WallSearch<dim>::find_walls_near(const Vec<dim> *places, int n)
{
  near_.clear();
  for (const Wall &side : sides_)
    near_.push_back(&side);
  if (rigid_->bodies().empty())
    return;
  Bounds bounds;
  for (int i = 0; i < n; ++i)
    bounds.add(to_point(domain_.within(places[i])));
  rigid_->region().find_bodies_in(bounds.grown(horizon * dx_, dim), found_);
  for (const int b : found_)
    near_.push_back(&wall_of(b));
}

template <int dim>
auto WallSearch<dim>::find(const Vec<dim> *places, double time) -> const std::vector<Meeting> &
{
  meetings_.clear();
  const bool do_walls_move = rigid_->moves();
  const int n = static_cast<int>(looked_at_.size());
  for (int i = 0, end_of_run = 0; i < n; ++i) {
    double squared_way = 0;
    for (int d = 0; d < dim; ++d)
      squared_way += (places[i][d] - looked_at_[i][d]) * (places[i][d] - looked_at_[i][d]);
    const bool is_clear = squared_way < squared_ways_[i];
    if (is_clear && (!do_walls_move || squared_ways_[i] == HUGE_VAL))
      continue;
    if (i >= end_of_run) {
      end_of_run = std::min(i + run_length, n);
      find_walls_near(places + i, end_of_run - i);
    }
    look(i, places[i], is_clear, time);
  }
  return meetings_;
}

template <int dim>
void WallSearch<dim>::look(int point, const Vec<dim> &place, bool is_clear, double time)
{
  double free_way = (horizon - std::max(rule_.gap, rule_.range)) * dx_;
  for (const Wall *wall : near_) {
    const double gap = wall->gaps.empty() ? rule_.gap * dx_ : wall->gaps[point];
    const double reach = std::max(gap, rule_.range * dx_);
    if (reach == 0 || (is_clear && wall->is_fixed()))
      continue;
    const double distance = distance_to(*wall, place);
    if (wall->is_fixed())
      free_way = std::clamp(distance - reach, 0.0, free_way);
    if (distance < reach)
      meet(*wall, point, place, distance, gap, time);
  }
  if (!is_clear) {
    squared_ways_[point] = std::pow(trusted_share * free_way, 2);
    looked_at_[point] = place;
  }
}

template <int dim>
void WallSearch<dim>::meet(const Wall &wall, int point, const Vec<dim> &place, double distance,
                           double gap, double time)
{
  Meeting meeting{point, wall.body, wall.number, distance, gap, {}, {}, false};
  Point in_box = to_point(domain_.within(place));
  if (const RigidBody *body = wall.body) {
    meeting.normal = wall.table ? body->normal(in_box, *wall.table) : body->normal(in_box);
    if (!wall.table)
      meeting.velocity = rigid_->states()[wall.number].velocity.at(body->arm(in_box));
  } else {
    in_box[wall.direction] = domain_.side(wall.direction, wall.outward);
    const BoundaryCondition &condition =
        *boundaries_->parts()[boundaries_->part_at(wall.direction, wall.outward, in_box)].condition;
    // A side with a given velocity is a wall wherever nothing crosses it, as a lid is.
    if (!condition.kind.gives_normal_velocity || condition.value(in_box, time, wall.direction) != 0)
      return;
    meeting.normal[wall.direction] = -wall.outward;
    meeting.is_mirror = wall.is_attached && !condition.kind.gives_tangential_velocity;
    for (int d = 0; d < dim && condition.kind.gives_tangential_velocity; ++d)
      meeting.velocity[d] = condition.value(in_box, time, d);
  }
  meetings_.push_back(meeting);
}

template <int dim>
void WallSearch<dim>::push_back(const Meeting &meeting, const Vec<dim> &place, const Point &force)
{
  if (const RigidBody *body = meeting.body)
    rigid_->push(meeting.number,
                 Screw::of_force(-1 * force, body->arm(to_point(domain_.within(place)))));
}

template class WallSearch<2>;
template class WallSearch<3>;

} // namespace isochor
