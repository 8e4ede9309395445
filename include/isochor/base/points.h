#pragma once

#include <isochor/base/vec.h>

#include <algorithm>
#include <cmath>

namespace isochor {

inline double dot(const Point &a, const Point &b)
{
  return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

inline Point cross(const Point &a, const Point &b)
{
  return {a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]};
}

inline Point difference(const Point &a, const Point &b)
{
  return {a[0] - b[0], a[1] - b[1], a[2] - b[2]};
}

inline double norm(const Point &a)
{
  return std::sqrt(dot(a, a));
}

inline double distance(const Point &a, const Point &b)
{
  return norm(difference(a, b));
}

inline Point operator+(const Point &a, const Point &b)
{
  return {a[0] + b[0], a[1] + b[1], a[2] + b[2]};
}

inline Point operator-(const Point &a, const Point &b)
{
  return difference(a, b);
}

inline Point operator*(double factor, const Point &a)
{
  return {factor * a[0], factor * a[1], factor * a[2]};
}

inline Point unit_vector(int direction)
{
  Point vector{};
  vector[direction] = 1;
  return vector;
}

/// With z = 0 in 2D.
template <std::size_t n>
Point to_point(const std::array<double, n> &x)
{
  Point point{};
  std::copy(x.begin(), x.end(), point.begin());
  return point;
}

template <int dim>
Vec<dim> to_vec(const Point &point)
{
  Vec<dim> x{};
  std::copy_n(point.begin(), dim, x.begin());
  return x;
}

/// A box along the axes, which is empty until a point is added.
struct Bounds {
  Point lower{HUGE_VAL, HUGE_VAL, HUGE_VAL};
  Point upper{-HUGE_VAL, -HUGE_VAL, -HUGE_VAL};

  bool empty() const { return lower[0] > upper[0] || lower[1] > upper[1] || lower[2] > upper[2]; }
  Point center() const { return 0.5 * (lower + upper); }
  Point size() const { return upper - lower; }

  /// Bit d of the number chooses the upper side along direction d.
  Point corner(int number) const
  {
    return {(number & 1 ? upper : lower)[0], (number & 2 ? upper : lower)[1],
            (number & 4 ? upper : lower)[2]};
  }

  void add(const Point &point) { add(Bounds{point, point}); }

  void add(const Bounds &other)
  {
    for (int d = 0; d < 3; ++d) {
      lower[d] = std::min(lower[d], other.lower[d]);
      upper[d] = std::max(upper[d], other.upper[d]);
    }
  }

  Bounds intersection(const Bounds &other) const
  {
    Bounds common;
    for (int d = 0; d < 3; ++d) {
      common.lower[d] = std::max(lower[d], other.lower[d]);
      common.upper[d] = std::min(upper[d], other.upper[d]);
    }
    return common;
  }

  bool meets(const Bounds &other) const { return !intersection(other).empty(); }
  bool holds(const Point &point) const { return meets({point, point}); }
  bool holds(const Bounds &other) const { return holds(other.lower) && holds(other.upper); }
  Bounds shifted(const Point &shift) const { return {lower + shift, upper + shift}; }

  /// A plane box stays plane.
  Bounds grown(double width, int dim) const
  {
    const Point margin{width, width, dim == 3 ? width : 0};
    return {lower - margin, upper + margin};
  }

  double distance_squared(const Point &point) const
  {
    double sum = 0;
    for (int d = 0; d < 3; ++d) {
      const double gap = std::max({lower[d] - point[d], point[d] - upper[d], 0.0});
      sum += gap * gap;
    }
    return sum;
  }
};

} // namespace isochor
