#pragma once

#include <isochor/rigid/rigid_body.h>

#include <deque>

namespace isochor {

/// A rigid body as it would lie at some pose. The body itself stays where it is.
class PosedBody {
public:
  PosedBody(const std::deque<RigidBody> &bodies, int number, const Pose &pose,
            const FluidBox &fluid_box);

  int number() const { return number_; }
  const RigidBody &body() const { return *body_; }

  /// Of the solid and all its images, within the box and its surroundings.
  const Bounds &bounds() const { return bounds_; }

  /// To the wall, negative in the solid. It errs towards zero.
  double distance(const Point &point) const;

  /// From the centre of the nearest image.
  Point arm(const Point &point) const;

private:
  double shape_distance(const Point &arm) const;

  const RigidBody *body_;
  int number_;
  Pose pose_;
  std::vector<Point> centers_; ///< of its images
  Bounds bounds_;
};

} // namespace isochor
