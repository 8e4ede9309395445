#include <isochor/contact/sliding.h>
#include <isochor/contact/surface_contact.h>

namespace isochor {
namespace {

/// In cells: the gap at which the push begins, and the distance to which walls are known.
constexpr double full_gap = 0.5;
constexpr double range = 1.5;

/// In cells. A point that would keep less is part of a root.
constexpr double least_gap = 0.02;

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
    : points_(&points), firmness_(std::move(firmness)), dx_(domain.finest_spacing()),
      search_({full_gap, range, 0}, start, points.size(), nodes, domain, boundaries, rigid, comm)
{
}

template <int dim>
void SurfaceContact<dim>::search(const Vec<dim> *places, const Vec<dim> *nodal_velocity,
                                 const std::vector<double> &areas, double time, double dt)
{
  touches_.clear();
  clearances_.assign(points_->size(), range);
  for (const Meeting &meeting : search_.find(places, time)) {
    const int i = meeting.point;
    const Point relative = to_point(points_->value(i, nodal_velocity)) - meeting.velocity;
    if (!meeting.is_mirror)
      clearances_[i] =
          std::min(clearances_[i], std::max(meeting.distance / dx_, full_gap) +
                                       clearance_of_sliding(relative, meeting.normal, dt, dx_));
    const double margin =
        meeting.gap - meeting.distance + dt / 2 * dot(meeting.velocity, meeting.normal);
    if (const double strength = areas[i] * modulus(meeting, dt);
        meeting.gap >= least_gap * dx_ && strength > 0)
      touches_.push_back({meeting, places[i], margin, strength});
  }
}

template <int dim>
double SurfaceContact<dim>::modulus(const Meeting &meeting, double dt) const
{
  const double own = firmness_.moduli[meeting.point] +
                     full_gap * dx_ * spring_stiffness(1, firmness_.mass_per_area, dt);
  const RigidBody *body = meeting.body;
  if (!body || !body->drive().is_free())
    return own;
  const double mass = body->density() * body->reach() * body->compactness();
  return std::min(own, meeting.gap * spring_stiffness(number_of_free_body, mass, dt));
}

template <int dim>
double SurfaceContact<dim>::depth(const Touch &touch, const Vec<dim> *position) const
{
  const Point way = to_point(points_->value(touch.point, position)) - to_point(touch.place);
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
    if (const double x = depth(touch, position); x > 0)
      search_.push_back(touch, touch.place, touch.strength * traction(x) * touch.normal);
}

template class SurfaceContact<2>;
template class SurfaceContact<3>;

} // namespace isochor
