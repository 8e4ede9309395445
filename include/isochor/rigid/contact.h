#pragma once

#include <isochor/fluid/boundary/boundary_condition.h>
#include <isochor/rigid/dynamics.h>

#include <deque>
#include <map>

namespace isochor {

/// Whether no fluid crosses a point of the side along a direction at that time. The side may slide.
bool is_wall(const BoundaryCondition &condition, const FluidBox &fluid_box, int direction,
             const Point &point, double time);

/// Keeps free bodies out of each other, of other rigid bodies and of the walls of the box, without
/// friction and without a bounce. A point of a surface may close only part of its gap in a step, so
/// it slows down over the last cell, where the grid could not resolve the film of fluid anyway.
class Contact {
public:
  /// Whether a point on the side with that direction and outward normal stops a body at a time.
  using IsWall = std::function<bool(int, int, const Point &, double)>;

  /// The bodies are where they start. What overlaps deeply there is a joint, and may go on
  /// overlapping. What overlaps slightly rests on the other at that depth.
  Contact(const std::deque<RigidBody> &bodies, const FluidBox &fluid_box, IsWall is_wall);

  /// Changes the bodies' velocities by the least impulses that keep them apart.
  void resolve(const TimeStep &step, std::vector<Dynamics::Response> &responses) const;

  /// Whether a body rests in that side at the start. It then pushes no fluid through it.
  bool starts_on_side(std::size_t body, int direction, int outward) const;

  /// A sentence for each.
  std::vector<std::string> describe_joints() const;

private:
  /// A point at which a free body is near another body or a side.
  struct Touch {
    int body;
    int other; ///< for a side, -1 - side_number()
    Point point;
    Point normal; ///< towards the body
    double gap;
    Point arm;
    Point other_arm;

    std::pair<int, int> pair() const { return std::minmax(body, other); }
  };

  /// Touches of one pair that adjoin.
  struct Patch {
    Bounds bounds;
    std::vector<Touch> touches;
  };

  struct Joint {
    Bounds bounds; ///< at the start, which serves in the frames of both its parts
    double depth;
  };

  std::vector<Patch> find_patches(const std::vector<Touch> &touches, double below_gap) const;
  void add_joint(const Patch &patch);
  bool is_pivot(const Patch &patch) const;
  Point resting_normal(const Touch &touch) const;

  std::vector<Touch> find_touches(double time) const;
  void touch_sides(int b, double time, std::vector<Touch> &touches) const;
  void touch_points(int owner, int obstacle, std::vector<Touch> &touches) const;
  bool is_in_joint(const Touch &touch) const;

  const std::deque<RigidBody> *bodies_;
  FluidBox fluid_box_;
  IsWall is_wall_;
  std::multimap<std::pair<int, int>, Joint> joints_;
  std::map<std::pair<int, int>, double> resting_gaps_; ///< where that is less than usual
};

} // namespace isochor
