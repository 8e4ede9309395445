#pragma once

#include <isochor/base/points.h>

namespace isochor {

/// A vector of translation and one of rotation, about a body's centre and along the box's axes: a
/// velocity, an acceleration, a displacement, or a force with its torque. In 2D three are zero.
struct Screw {
  static constexpr int size = 6;

  Point linear{};
  Point angular{};

  double &operator[](int i) { return i < 3 ? linear[i] : angular[i - 3]; }
  double operator[](int i) const { return i < 3 ? linear[i] : angular[i - 3]; }

  /// The motion of the point at the end of an arm from the centre.
  Point at(const Point &arm) const { return linear + cross(angular, arm); }

  /// How component c of that changes along the arm.
  Point slope(int c) const { return cross(unit_vector(c), angular); }

  static Screw unit(int i)
  {
    Screw screw;
    screw[i] = 1;
    return screw;
  }

  static Screw of_force(const Point &force, const Point &arm) { return {force, cross(arm, force)}; }
};

inline Screw operator+(const Screw &a, const Screw &b)
{
  return {a.linear + b.linear, a.angular + b.angular};
}

inline Screw operator-(const Screw &a, const Screw &b)
{
  return {a.linear - b.linear, a.angular - b.angular};
}

inline Screw operator*(double factor, const Screw &a)
{
  return {factor * a.linear, factor * a.angular};
}

inline Screw &operator+=(Screw &a, const Screw &b)
{
  return a = a + b;
}

inline double dot(const Screw &a, const Screw &b)
{
  return dot(a.linear, b.linear) + dot(a.angular, b.angular);
}

/// How a body has moved since t = 0.
struct Pose {
  Screw displacement; ///< its angles are the integrals of the angular velocity
  std::array<Point, 3> axes{unit_vector(0), unit_vector(1), unit_vector(2)};

  Point turned(const Point &arm) const
  {
    return arm[0] * axes[0] + arm[1] * axes[1] + arm[2] * axes[2];
  }

  Point turned_back(const Point &arm) const
  {
    return {dot(axes[0], arm), dot(axes[1], arm), dot(axes[2], arm)};
  }

  /// Rodrigues' formula turns the axes.
  Pose moved(const Screw &change) const
  {
    Pose next{displacement + change, axes};
    if (const double angle = norm(change.angular); angle > 0)
      for (Point &axis : next.axes) {
        const Point across = cross(1 / angle * change.angular, axis);
        axis = axis + std::sin(angle) * across +
               (1 - std::cos(angle)) / angle * cross(change.angular, across);
      }
    return next;
  }
};

} // namespace isochor
