#include <isochor/base/text.h>
#include <isochor/geometry/frame.h>
#include <isochor/input/schema.h>
#include <isochor/input/section.h>
#include <isochor/meters/aperture.h>

namespace isochor {
namespace {

constexpr int n_disc_corners = 256;

Point combine(double a, const Point &x, double b, const Point &y)
{
  return {a * x[0] + b * y[0], a * x[1] + b * y[1], a * x[2] + b * y[2]};
}

Point read_vector(const Section &section, const std::string &entry, int dim)
{
  Point vector{};
  std::copy_n(section.numbers(entry, dim).begin(), dim, vector.begin());
  return vector;
}

/// Round-off such as cos(pi/2) is dropped, so that a plane along the grid lies exactly so.
Point read_direction(const Section &section, const std::string &entry, int dim)
{
  Point direction = read_vector(section, entry, dim);
  const double length = std::hypot(direction[0], direction[1], direction[2]);
  if (length == 0)
    section.fail(entry, "This direction has zero length. Give one of any other length.");
  for (double &component : direction)
    component = std::abs(component) < 1e-9 * length ? 0 : component / length;
  return direction;
}

std::array<Point, 2> read_axes(const Section &section, const Point &normal, int dim)
{
  Point first = dim == 2                                  ? Point{-normal[1], normal[0], 0}
                : std::hypot(normal[1], normal[2]) < 1e-6 ? Point{0, 1, 0}
                                                          : Point{1, 0, 0};
  if (dim == 3 && section.has("Size") && section.has("Tangent"))
    first = read_direction(section, "Tangent", dim);
  const Point across = cross(normal, first);
  if (norm(across) < 1e-7)
    section.fail("Tangent", "This is parallel to the Normal. Give a direction across it.");
  const Point second = combine(1 / norm(across), across, 0, {});
  return {cross(second, normal), second};
}

} // namespace

void Aperture::declare_parameters(Schema &section)
{
  section.entry("Center", "", "Of the disc, the rectangle or, in 2D, the segment.");
  section.entry("Normal", "", "Of any length. Flow along it is positive.");
  section.entry("Radius", "", "Makes it a disc, or in 2D a segment of twice this length.");
  section.entry("Size", "", "Makes it a rectangle with these two sides, or in 2D one length.");
  section.entry("Tangent", "",
                "Seen along the normal, the direction of a rectangle's first side. Without it x, "
                "or y if the normal is x.");
}

template <int dim>
Aperture::Aperture(const Section &section, const Domain<dim> &domain)
    : center_(read_vector(section, "Center", dim)), normal_(read_direction(section, "Normal", dim)),
      axes_(read_axes(section, normal_, dim))
{
  const bool has_radius = section.has("Radius");
  if (has_radius == section.has("Size"))
    section.fail("", has_radius ? "A meter has either a Radius or a Size. Remove one of them."
                                : "The meter has no extent. Give it a Radius or a Size.");
  const std::string extent = has_radius ? "Radius" : "Size";
  std::vector<double> sides =
      has_radius ? std::vector<double>(dim - 1, 2 * section.number(extent, Range::positive))
                 : section.numbers(extent, dim - 1, Range::positive);
  if (*std::min_element(sides.begin(), sides.end()) < 1e-6 * domain.finest_spacing())
    section.fail(extent, "This is less than a millionth of a cell. Check its units.");
  sides.resize(2, 1);
  const bool is_disc = has_radius && dim == 3;
  area_ = (is_disc ? M_PI / 4 : 1) * sides[0] * sides[1];

  for (int d = 0; d < dim; ++d) {
    const double a = std::abs(sides[0] * axes_[0][d]) / 2;
    const double b = std::abs(sides[1] * axes_[1][d]) / 2;
    const double reach = is_disc ? std::hypot(a, b) : a + b;
    const double round_off = 1e-6 * domain.finest_spacing();
    if (center_[d] - reach < domain.lower[d] - round_off ||
        center_[d] + reach > domain.upper[d] + round_off)
      section.fail(center_[d] < domain.lower[d] || center_[d] > domain.upper[d] ? "Center" : extent,
                   concat("The meter lies outside the domain: in ", axis_names[d],
                          " it reaches from ", center_[d] - reach, " to ", center_[d] + reach,
                          ", and the domain from ", domain.lower[d], " to ", domain.upper[d],
                          ". Move it or make it smaller."));
  }

  // A rectangle is a stretched square, which is the regular polygon of four corners.
  const int n = is_disc ? n_disc_corners : 4;
  const double angle = 2 * M_PI / n;
  const double radius = is_disc ? std::sqrt(angle / std::sin(angle)) / 2 : std::sqrt(0.5);
  for (int i = 0; i < n; ++i)
    polygon_.push_back(combine(1, center_, radius,
                               combine(sides[0] * std::cos((i + 0.5) * angle), axes_[0],
                                       sides[1] * std::sin((i + 0.5) * angle), axes_[1])));
}

template Aperture::Aperture(const Section &, const Domain<2> &);
template Aperture::Aperture(const Section &, const Domain<3> &);

} // namespace isochor
