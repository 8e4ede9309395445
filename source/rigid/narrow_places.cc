#include <isochor/rigid/narrow_places.h>

namespace isochor {
namespace {

/// In the coarsest cells.
constexpr double least_thickness = 1;
constexpr double least_gap = 6;

/// The cosine from which two walls face each other, and do not just meet in a corner.
constexpr double facing = 0.9;

bool meets_wall(const RigidBody &body, const Point &point, const Point &direction, double n_cells)
{
  const FluidBox &fluid_box = body.fluid_box();
  const FlatFacet *other = body.shape().surface().first_crossed(
      point + fluid_box.dx / 4 * direction, n_cells * fluid_box.base_dx * direction);
  const Point normal = other ? other->normal(fluid_box.dim) : Point{};
  return std::abs(dot(direction, normal)) > facing * norm(normal);
}

bool meets_side(const FluidBox &fluid_box, const Point &point, const Point &direction)
{
  const Point end = point + least_gap * fluid_box.base_dx * direction;
  for (int d = 0; d < fluid_box.dim; ++d)
    if (!fluid_box.periodic[d] && std::abs(direction[d]) > facing &&
        (end[d] < fluid_box.box.lower[d] || end[d] > fluid_box.box.upper[d]))
      return true;
  return false;
}

} // namespace

std::vector<Point> find_narrow_places(const RigidBody &body)
{
  std::vector<Point> places;
  for (const Point &point : body.shape().outline().points) {
    if (!body.fluid_box().box.holds(point))
      continue;
    const Point normal = body.normal(point);
    if (meets_wall(body, point, -1 * normal, least_thickness) ||
        meets_wall(body, point, normal, least_gap) || meets_side(body.fluid_box(), point, normal))
      places.push_back(point);
  }
  return places;
}

} // namespace isochor
