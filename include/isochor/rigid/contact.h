#pragma once

#include <isochor/rigid/dynamics.h>

#include <deque>
#include <map>

namespace isochor {

/// Keeps free bodies out of each other, of other rigid bodies and of the walls of the box, without
/// friction and without a bounce. A point of a surface may close only part of its gap in a step, so
/// it slows down over the last cell, where the grid could not resolve the film of fluid anyway.
class Contact {
public:
  /// Whether a point on the side with that direction and outward normal stops a body.
  using IsWall = std::function<bool(int, int, const Point &)>;

  /// The bodies are where they start. What overlaps there is a joint, and may go on overlapping.
  Contact(const std::deque<RigidBody> &bodies, const Tank &tank, IsWall is_wall);

  /// Changes the bodies' velocities by the least impulses that keep them apart.
  void resolve(double dt, std::vector<Dynamics::Answer> &answers) const;

private:
  /// A point at which a free body is near another body, or near a side, whose number is negative.
  struct Touch {
    int body;
    int other;
    Point point;
    Point normal; ///< towards the body
    double gap;
    Point arm;
    Point other_arm;
  };

  /// Where a joint was at the start, which serves in the frames of both its parts.
  using Joints = std::map<std::pair<int, int>, Bounds>;

  std::vector<Touch> find_touches() const;
  void touch_sides(int b, std::vector<Touch> &touches) const;
  void touch_points(int owner, int obstacle, std::vector<Touch> &touches) const;
  bool is_in_joint(const Touch &touch) const;

  const std::deque<RigidBody> *bodies_;
  Tank tank_;
  IsWall is_wall_;
  Joints joints_;
};

} // namespace isochor
