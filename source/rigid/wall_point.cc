#include <isochor/rigid/wall_point.h>

namespace isochor {
namespace {

/// In cells: how far to each side the curvature is measured. That spans the facets of a surface.
constexpr double curvature_span = 1.5;

/// In cells: how far a point keeps from the cells that an opening prescribes.
constexpr double clear_of_end = 2;

/// Per cell. The grid cannot follow a sharper bend.
constexpr double most_curvature = 0.5;

/// Per cell. Facets bend a wall by about this much more on one side than on the other.
constexpr double uneven_curvature = 0.05;

/// Per cell, and positive where the solid is convex. A bend on one side alone is a corner, and the
/// wall is straight up to it.
double curvature_along(const RigidBody &body, const Point &foot, const Point &tangent, double dx)
{
  const double at_foot = body.distance(foot);
  const auto towards = [&](double s) {
    const double d = (body.distance(foot + s * dx * tangent) - at_foot) / dx;
    // The tangent of a circle is at the distance d from it where s^2 - d^2 = 2 d / curvature.
    return 2 * d / std::max(s * s - d * d, s * s / 2);
  };
  const double ahead = towards(curvature_span);
  const double behind = towards(-curvature_span);
  const double most =
      std::min(2 * std::min(std::abs(ahead), std::abs(behind)) + uneven_curvature, most_curvature);
  return std::clamp((ahead + behind) / 2, -most, most);
}

} // namespace

WallPoint::WallPoint(const RigidBody &body, const Point &place, const Point &direction,
                     double height, int dim, double dx)
    : body(&body), foot(place), normal(direction), height(height)
{
  for (const auto &[boundary, end] : body.open_ends())
    if (const double excess = end.height(foot) + end.inset + clear_of_end * dx;
        height == 0 && excess > 0 && end.bounds.holds(foot) &&
        end.is_prescribed(foot + dx / 2 * normal +
                          ((clear_of_end + 1) * dx - excess) * end.normal)) {
      foot = foot - excess * end.normal;
      normal = body.normal(foot);
      foot = foot - body.distance(foot) * normal;
    }
  const Point across = cross(normal, unit_vector(std::abs(normal[2]) < 0.8 ? 2 : 0));
  tangents[0] = 1 / norm(across) * across;
  curvature[0][0] = curvature_along(body, foot, tangents[0], dx) / dx;
  if (dim == 2)
    return;
  tangents[1] = cross(normal, tangents[0]);
  curvature[1][1] = curvature_along(body, foot, tangents[1], dx) / dx;
  const Point diagonal = std::sqrt(0.5) * (tangents[0] + tangents[1]);
  curvature[0][1] = curvature[1][0] =
      curvature_along(body, foot, diagonal, dx) / dx - (curvature[0][0] + curvature[1][1]) / 2;
}

} // namespace isochor
