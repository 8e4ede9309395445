#pragma once

#include <isochor/rigid/rigid_body.h>

namespace isochor {

/// A point that is too near a wall to interpolate at, with the wall's shape beneath it.
struct WallPoint {
  /// This asks the body for several distances, so keep the points of a fixed wall. A point on the
  /// wall at an open end moves a little along it, to where the fits have fluid on both sides.
  WallPoint(const RigidBody &body, const Point &place, const Point &direction, double height,
            int dim, double dx);

  const RigidBody *body;
  Point foot;    ///< on the wall
  Point normal;  ///< into the fluid
  double height; ///< above the foot

  /// At s along these the wall lies s . curvature s / 2 below its tangent plane. In 2D only the
  /// first counts.
  std::array<Point, 2> tangents{};
  std::array<std::array<double, 2>, 2> curvature{};
};

} // namespace isochor
