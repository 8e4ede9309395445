#include <isochor/geometry/surface/distance_table.h>

namespace isochor {
namespace {

/// A brick has 2^3 intervals along each edge, and holds its own rim.
constexpr int brick_bits = 3;
constexpr int brick_width = 1 << brick_bits;
constexpr int row = brick_width + 1;

} // namespace

DistanceTable::DistanceTable(Distance exact, const Lattice &lattice, const Bounds &bounds,
                             double band)
    : exact_(std::move(exact)), lattice_(lattice), band_(band)
{
  for (int d = 0; d < lattice.dim; ++d) {
    first_[d] = lattice.cube_at(bounds.lower)[d] >> brick_bits;
    n_bricks_[d] = (lattice.cube_at(bounds.upper)[d] >> brick_bits) - first_[d] + 1;
  }
  bricks_.resize(std::size_t(n_bricks_[0]) * n_bricks_[1] * n_bricks_[2]);
}

Point DistanceTable::center(const Lattice::Place &brick) const
{
  Lattice::Place place{};
  for (int d = 0; d < lattice_.dim; ++d)
    place[d] = brick[d] * brick_width + brick_width / 2;
  return lattice_.point(place);
}

void DistanceTable::fill(const Lattice::Place &place, Brick &brick) const
{
  brick.is_known = true;
  brick.at_center = exact_(center(place));
  const double reach = std::sqrt(lattice_.dim) * brick_width / 2 * lattice_.spacing;
  if (std::abs(brick.at_center) > band_ + reach)
    return;
  Lattice::Place first{};
  Lattice::Place last{};
  for (int d = 0; d < lattice_.dim; ++d) {
    first[d] = place[d] * brick_width;
    last[d] = first[d] + brick_width;
  }
  for_each_place(first, last, [&](const Lattice::Place &node) {
    brick.values.push_back(exact_(lattice_.point(node)));
  });
}

double DistanceTable::operator()(const Point &point) const
{
  Lattice::Place place{};
  Point share{};
  std::size_t number = 0;
  int corner = 0;
  const double per_spacing = 1 / lattice_.spacing;
  for (int d = lattice_.dim - 1; d >= 0; --d) {
    const double along = (point[d] - lattice_.origin[d]) * per_spacing;
    if (!(along >= first_[d] * brick_width && along < (first_[d] + n_bricks_[d]) * brick_width))
      return exact_(point);
    const int cube = static_cast<int>(std::floor(along));
    share[d] = along - cube;
    place[d] = cube >> brick_bits;
    number = number * n_bricks_[d] + (place[d] - first_[d]);
    corner = corner * row + (cube & (brick_width - 1));
  }
  Brick &brick = bricks_[number];
  if (!brick.is_known)
    fill(place, brick);
  if (brick.values.empty())
    return brick.at_center - std::copysign(distance(point, center(place)), brick.at_center);

  const auto in_plane = [&](const double *v) {
    const double below = v[0] + share[0] * (v[1] - v[0]);
    const double above = v[row] + share[0] * (v[row + 1] - v[row]);
    return below + share[1] * (above - below);
  };
  const double front = in_plane(&brick.values[corner]);
  return lattice_.dim == 2
             ? front
             : front + share[2] * (in_plane(&brick.values[corner + row * row]) - front);
}

} // namespace isochor
