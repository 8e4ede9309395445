#include <isochor/geometry/surface/distance_table.h>

namespace isochor {
namespace {

/// A brick has 2³ intervals along each edge and stores both ends, so a look-up needs one brick.
constexpr int brick_bits = 3;
constexpr int brick_width = 1 << brick_bits;
constexpr int row = brick_width + 1;

} // namespace

DistanceTable::DistanceTable(Distance exact, const Lattice &lattice, double band)
    : exact_(std::move(exact)), lattice_(lattice), per_spacing_(1 / lattice.spacing), band_(band)
{
}

DistanceTable::DistanceTable(Distance exact, const Lattice &lattice, const Bounds &bounds,
                             double band)
    : DistanceTable(std::move(exact), lattice, band)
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
  const double at_center = exact_(center(place));
  const double reach = std::sqrt(lattice_.dim) * brick_width / 2 * lattice_.spacing;
  brick.least = at_center - std::copysign(reach, at_center);
  if (std::abs(at_center) > band_ + reach)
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

template <int dim>
double DistanceTable::look_up_anywhere(const Point &point) const
{
  Vec<dim> share{};
  Lattice::Place place{};
  int corner = 0;
  for (int d = dim - 1; d >= 0; --d) {
    const double along = (point[d] - lattice_.origin[d]) * per_spacing_;
    const int cube = static_cast<int>(std::floor(along));
    share[d] = along - cube;
    place[d] = cube >> brick_bits;
    corner = corner * row + (cube & (brick_width - 1));
  }
  const auto is_last = [&](int d) { return last_scattered_->first[d] == place[d]; };
  if (!last_scattered_ || !(is_last(0) && is_last(1) && is_last(2)))
    last_scattered_ = &*scattered_bricks_.try_emplace(place).first;
  Brick &brick = last_scattered_->second;
  if (!brick.is_known)
    fill(place, brick);
  return interpolate<dim>(brick, corner, share);
}

template <int dim>
double DistanceTable::look_up(const Point &point) const
{
  if (bricks_.empty())
    return look_up_anywhere<dim>(point);
  Vec<dim> share{};
  std::array<int, dim> cube{};
  std::size_t number = 0;
  int corner = 0;
  bool is_within = true;
#pragma GCC unroll 3
  for (int d = dim - 1; d >= 0; --d) {
    const double along = (point[d] - lattice_.origin[d]) * per_spacing_;
    const double whole = std::floor(along);
    const double from_first = whole - first_[d] * brick_width;
    is_within = is_within && from_first >= 0 && from_first < n_bricks_[d] * brick_width;
    cube[d] = is_within ? static_cast<int>(from_first) : 0;
    share[d] = along - whole;
    number = number * n_bricks_[d] + (cube[d] >> brick_bits);
    corner = corner * row + (cube[d] & (brick_width - 1));
  }
  if (!is_within)
    return exact_(point);
  Brick &brick = bricks_[number];
  if (!brick.is_known) {
    Lattice::Place place{};
    for (int d = 0; d < dim; ++d)
      place[d] = first_[d] + (cube[d] >> brick_bits);
    fill(place, brick);
  }
  return interpolate<dim>(brick, corner, share);
}

template <int dim>
inline double DistanceTable::interpolate(const Brick &brick, int corner, const Vec<dim> &share)
{
  if (brick.values.empty())
    return brick.least;
  const auto in_plane = [&](const double *v) {
    const double below = v[0] + share[0] * (v[1] - v[0]);
    const double above = v[row] + share[0] * (v[row + 1] - v[row]);
    return below + share[1] * (above - below);
  };
  const double front = in_plane(&brick.values[corner]);
  return dim == 2 ? front
                  : front + share[dim - 1] * (in_plane(&brick.values[corner + row * row]) - front);
}

template double DistanceTable::look_up<2>(const Point &) const;
template double DistanceTable::look_up<3>(const Point &) const;

} // namespace isochor
