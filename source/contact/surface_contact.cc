#include <isochor/base/mpi.h>
#include <isochor/contact/sliding.h>
#include <isochor/contact/surface_contact.h>

namespace isochor {
namespace {

/// In cells: the gap at which the push begins, and the distance to which walls are known.
constexpr double full_gap = 0.5;
constexpr double range = 1.5;

/// A solid that starts within so many cells of a wall is attached to it, or mirrored in it. Its
/// points then keep only this share of their first distance, so that it can lean.
constexpr double touching = 0.1;
constexpr double attached_share = 0.25;

/// In cells. A point that would keep less is part of a root.
constexpr double least_gap = 0.02;

/// Of the distance that a point has found. A rigid body's distances are not exact far from it.
constexpr double trusted_share = 0.5;

/// A free body feels the push explicitly. This is the stability number of its whole cross-section.
constexpr double number_of_free_body = 0.25;

double traction(double x)
{
  const double x4 = x * x * x * x;
  return x + 20 * x4 + 200 * x4 * x4;
}

double slope_of_traction(double x)
{
  const double x3 = x * x * x;
  return 1 + 80 * x3 + 1600 * x3 * x3 * x;
}

} // namespace

template <int dim>
SurfaceContact<dim>::SurfaceContact(const MaterialPoints<dim> &points, const Vec<dim> *start,
                                    const NodalVectors<dim> &nodes, Firmness firmness,
                                    const Domain<dim> &domain, const Boundaries<dim> &boundaries,
                                    RigidSystem<dim> &rigid, MPI_Comm comm)
    : points_(&points), firmness_(std::move(firmness)), domain_(domain),
      dx_(domain.finest_spacing()), boundaries_(&boundaries), rigid_(&rigid),
      free_ways_(points.size()), looked_at_(points.size())
{
  for (int d = 0; d < dim; ++d)
    for (const int outward : {-1, 1})
      if (!domain.periodic[d])
        walls_.push_back({d, outward});
  for (std::size_t b = 0; b < rigid.bodies().size(); ++b) {
    const RigidBody &body = rigid.bodies()[b];
    walls_.push_back({0, 0, &body, b});
    if (!body.drive().moves())
      walls_.back().table.emplace([&body](const Point &x) { return body.distance(x); },
                                  Lattice{rigid.fluid_box().box.lower, dx_ / 2, dim}, 2 * dx_);
  }
  for (Wall &wall : walls_) {
    std::vector<double> distances(points.size());
    double least = HUGE_VAL;
    for (int i = 0; i < points.size(); ++i)
      least = std::min(least, distances[i] = distance_to(wall, to_point(domain_.within(start[i]))));
    for (const Vec<dim> &node : nodes) // The rim of a sheet has no points.
      least = std::min(least, distance_to(wall, to_point(domain_.within(node))));
    wall.is_attached = mpi::min(least, comm) < touching * dx_;
    for (int i = 0; i < points.size(); ++i)
      if (const double gap = (wall.is_attached ? attached_share : 1) * distances[i];
          gap < full_gap * dx_)
        wall.short_gaps[i] = gap;
  }
}

template <int dim>
double SurfaceContact<dim>::distance_to(const Wall &wall, const Point &place) const
{
  if (wall.body)
    return wall.table ? (*wall.table)(place) : wall.body->distance(place);
  return wall.outward * (domain_.side(wall.direction, wall.outward) - place[wall.direction]);
}

template <int dim>
void SurfaceContact<dim>::search(const Vec<dim> *places, const Vec<dim> *nodal_velocity,
                                 const std::vector<double> &areas, double time, double dt)
{
  touches_.clear();
  clearances_.assign(points_->size(), range);
  const bool do_walls_move = rigid_->moves();
  for (int i = 0; i < points_->size(); ++i) {
    const Point way = to_point(places[i]) - to_point(looked_at_[i]);
    const bool is_clear = dot(way, way) < free_ways_[i] * free_ways_[i];
    if (areas[i] == 0 || (is_clear && !do_walls_move))
      continue;
    const Point in_box = to_point(domain_.within(places[i]));
    double nearest_fixed = HUGE_VAL;
    for (const Wall &wall : walls_) {
      const bool is_fixed = !wall.body || wall.table;
      if (is_fixed && is_clear)
        continue;
      const double distance = distance_to(wall, wall.body ? in_box : to_point(places[i]));
      nearest_fixed = is_fixed ? std::min(nearest_fixed, distance) : nearest_fixed;
      if (distance < range * dx_)
        meet(wall, i, places[i], to_point(points_->value(i, nodal_velocity)), distance, areas[i],
             time, dt);
    }
    if (!is_clear) {
      free_ways_[i] = trusted_share * std::max(nearest_fixed - range * dx_, 0.0);
      looked_at_[i] = places[i];
    }
  }
}

template <int dim>
void SurfaceContact<dim>::meet(const Wall &wall, int point, const Vec<dim> &place,
                               const Point &velocity, double distance, double area, double time,
                               double dt)
{
  Point in_box = to_point(domain_.within(place));
  bool seals = true;
  Point normal = -wall.outward * unit_vector(wall.direction);
  Point wall_velocity{};
  if (const RigidBody *body = wall.body) {
    normal = wall.table ? body->normal(in_box, *wall.table) : body->normal(in_box);
    wall_velocity = rigid_->states()[wall.number].velocity.at(body->arm(in_box));
  } else {
    in_box[wall.direction] = domain_.side(wall.direction, wall.outward);
    const BoundaryCondition &condition =
        *boundaries_->parts()[boundaries_->part_at(wall.direction, wall.outward, in_box)].condition;
    // A side with a given velocity is a wall wherever nothing crosses it, as a lid is.
    if (!condition.kind.gives_normal_velocity || condition.value(in_box, time, wall.direction) != 0)
      return;
    seals = condition.kind.gives_tangential_velocity || !wall.is_attached;
    for (int d = 0; d < dim && condition.kind.gives_tangential_velocity; ++d)
      wall_velocity[d] = condition.value(in_box, time, d);
  }
  if (seals)
    clearances_[point] = std::min(
        clearances_[point], std::max(distance / dx_, full_gap) +
                                clearance_of_sliding(velocity - wall_velocity, normal, dt, dx_));

  const auto short_gap = wall.short_gaps.find(point);
  const double gap = short_gap == wall.short_gaps.end() ? full_gap * dx_ : short_gap->second;
  const double modulus =
      firmness_.moduli[point] + full_gap * dx_ * spring_stiffness(1, firmness_.mass_per_area, dt);
  if (gap < least_gap * dx_ || modulus == 0)
    return;
  Touch touch{
      point, &wall,  to_point(place), normal, gap - distance + dt / 2 * dot(wall_velocity, normal),
      gap,   modulus};
  if (const RigidBody *body = wall.body; body && body->drive().is_free())
    touch.strength =
        std::min(touch.strength,
                 gap * spring_stiffness(number_of_free_body,
                                        body->density() * body->reach() * body->compactness(), dt));
  touch.strength *= area;
  touches_.push_back(touch);
}

template <int dim>
double SurfaceContact<dim>::depth(const Touch &touch, const Vec<dim> *position) const
{
  const Point way = to_point(points_->value(touch.point, position)) - touch.place;
  return (touch.margin - dot(way, touch.normal)) / touch.gap;
}

template <int dim>
void SurfaceContact<dim>::add_force(const NodalState<dim> &state, Vec<dim> *force)
{
  for (const Touch &touch : touches_)
    if (const double x = depth(touch, state.position); x > 0)
      points_->add(touch.point, touch.strength * traction(x), to_vec<dim>(touch.normal), force);
}

template <int dim>
void SurfaceContact<dim>::add_tangent(const NodalState<dim> &state, const Tangent &tangent)
{
  for (const Touch &touch : touches_)
    if (const double x = depth(touch, state.position); x > 0)
      points_->add(touch.point,
                   points_->block(to_vec<dim>(touch.normal),
                                  touch.strength * slope_of_traction(x) / touch.gap, 0),
                   tangent.matrix);
}

template <int dim>
void SurfaceContact<dim>::push_back(const Vec<dim> *position)
{
  for (const Touch &touch : touches_)
    if (const double x = depth(touch, position); x > 0 && touch.wall->body)
      rigid_->push(touch.wall->number,
                   Screw::of_force(
                       -touch.strength * traction(x) * touch.normal,
                       touch.wall->body->arm(to_point(domain_.within(to_vec<dim>(touch.place))))));
}

template class SurfaceContact<2>;
template class SurfaceContact<3>;

} // namespace isochor
