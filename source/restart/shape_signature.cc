#include <isochor/restart/shape_signature.h>

namespace isochor {
namespace {

/// In cells. Away from corners, two tracings or fine meshes of one shape differ by less.
constexpr double tolerance = 0.05;

/// No more than this share of a surface lies at its corners.
constexpr double share_at_corners = 0.25;

/// Points around a shape show a part that is added, and points on it one that is taken away.
constexpr int n_points_around = 256;
constexpr double least_points_on_surface = 64;
constexpr double most_points_on_surface = 2048;

/// The places in a signature. The coordinates and the distance of each point follow the others.
enum Place { is_bounded, is_first_point_solid, rounding, first_point };
constexpr std::size_t width = 4;

/// The multiples of 1/g, 1/g^2 and 1/g^3 fill the unit cube evenly, for g^4 = g + 1.
Point scattered_point(const Bounds &box, int k)
{
  constexpr double g = 1.2207440846057595;
  Point point = box.lower;
  for (int d = 0; d < 3; ++d)
    point[d] += std::fmod(0.5 + k / std::pow(g, d + 1), 1.0) * box.size()[d];
  return point;
}

std::vector<Point> choose_points(const RigidBody &body)
{
  const FluidBox &fluid_box = body.fluid_box();
  const FacetTree &surface = body.shape().surface();
  const Bounds near = surface.bounds().grown(2 * fluid_box.dx, fluid_box.dim);
  std::vector<Point> points;
  for (int k = 0; k < n_points_around; ++k) {
    points.push_back(scattered_point(fluid_box.box, k));
    points.push_back(scattered_point(near, n_points_around + k));
  }

  // About one for each cell that the surface cuts.
  double n_cut = 0;
  for (const FlatFacet &facet : surface.facets())
    n_cut += norm(facet.normal(fluid_box.dim)) / std::pow(fluid_box.dx, fluid_box.dim - 1);
  const auto n =
      static_cast<std::size_t>(std::clamp(n_cut, least_points_on_surface, most_points_on_surface));
  for (std::size_t f = 0; f < surface.facets().size(); f += surface.facets().size() / n + 1)
    points.push_back(surface.facets()[f].center(fluid_box.dim));
  return points;
}

/// How far the point lies within the region in which every shape is traced; zero outside it.
double depth(const FluidBox &fluid_box, const Point &point)
{
  const Bounds region = fluid_box.traced();
  double least = HUGE_VAL;
  for (int d = 0; d < fluid_box.dim; ++d)
    least = std::min({least, point[d] - region.lower[d], region.upper[d] - point[d]});
  return std::max(least, 0.0);
}

/// The tracing of a condition cuts off its corners, by up to the size of a facet.
double rounding_of_corners(const RigidBody &body)
{
  if (!body.section().has("Inside"))
    return 0;
  double size = 0;
  for (const FlatFacet &facet : body.shape().surface().facets())
    size = std::max(size, norm(facet.bounds().size()));
  return size;
}

double distance_to_surface(const RigidBody &body, const Point &point)
{
  return body.shape().surface().distance(point, norm(body.fluid_box().box.size()));
}

bool is_solid(const RigidBody &body, const Point &point)
{
  return (body.shape().distance(point) < 0) != body.shape().is_vessel();
}

} // namespace

std::vector<double> shape_signature(const RigidBody &body)
{
  std::vector<std::pair<Point, double>> samples;
  for (const Point &point : choose_points(body))
    samples.emplace_back(point, distance_to_surface(body, point));

  // The side is plainest far from the surface.
  const auto clearance = [&](const auto &sample) {
    return std::min(sample.second, depth(body.fluid_box(), sample.first));
  };
  std::iter_swap(samples.begin(), std::max_element(samples.begin(), samples.end(),
                                                   [&](const auto &a, const auto &b) {
                                                     return clearance(a) < clearance(b);
                                                   }));

  std::vector<double> signature{body.shape().is_bounded() ? 1.0 : 0.0,
                                is_solid(body, samples[0].first) ? 1.0 : 0.0,
                                rounding_of_corners(body)};
  for (const auto &[point, distance] : samples)
    signature.insert(signature.end(), {point[0], point[1], point[2], distance});
  return signature;
}

bool has_signature(const RigidBody &body, const std::vector<double> &signature)
{
  const FluidBox &fluid_box = body.fluid_box();
  const auto point_at = [&](std::size_t i) {
    return Point{signature.at(i), signature.at(i + 1), signature.at(i + 2)};
  };
  if (is_solid(body, point_at(first_point)) != (signature[is_first_point_solid] != 0))
    return false;

  const bool are_bounded = signature[is_bounded] != 0 && body.shape().is_bounded();
  const double close = tolerance * fluid_box.dx;
  const double close_at_corner = std::max({close, signature[rounding], rounding_of_corners(body)});
  int n_on_surface = 0;
  int n_moved = 0;
  for (std::size_t i = first_point; i + width <= signature.size(); i += width) {
    const Point point = point_at(i);
    const double known_within = are_bounded ? norm(fluid_box.box.size()) : depth(fluid_box, point);
    const double before = std::min(signature[i + 3], known_within);
    const double change =
        std::abs(std::min(distance_to_surface(body, point), known_within) - before);
    if (change > close_at_corner)
      return false;
    if (before < close && known_within > close) {
      ++n_on_surface;
      n_moved += change > close;
    }
  }
  return n_moved <= share_at_corners * n_on_surface;
}

} // namespace isochor
