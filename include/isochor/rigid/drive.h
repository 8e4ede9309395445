#pragma once

#include <isochor/base/time_step.h>
#include <isochor/input/section.h>
#include <isochor/rigid/inertia.h>

namespace isochor {

class Schema;

/// What the user says of a rigid body's motion: its velocity or its displacement in some
/// directions, and the external forces in the others, which are free.
class Drive {
public:
  static void declare_parameters(Schema &body);

  /// A body counts as moving in the directions in which it has moved before a resume. `duration`
  /// is that of the run.
  Drive(const Section &body, int dim, double duration, const Directions &has_moved = {});

  const Directions &free() const { return free_; }
  bool is_free() const { return free_ != Directions{}; }
  bool moves() const { return moves_ != Directions{}; }

  /// Whether each coordinate of the body's points may change.
  std::array<bool, 3> moves_along() const;

  /// For a body that joins its own images along a direction, and so can turn about no other axis.
  /// Throws an InputError if it is told to.
  void keep_aligned_with(int direction, const Section &body);

  /// A Displacement or an Angle need not start at zero.
  const Pose &initial_pose() const { return initial_pose_; }

  /// In a free direction only that at t = 0 counts.
  Screw velocity(double time) const;

  /// The integral of that over a step.
  Screw displacement(const TimeStep &step) const;

  /// That which prescribes a component of its motion.
  const char *entry_of(int component) const;

  bool gives_displacement() const { return displacement_ || angle_; }
  bool has_load() const { return force_ || torque_; }
  Screw load(double time, const Screw &displacement, const Screw &velocity) const;

  /// Appends all that varies in time.
  void sample(double time, std::vector<double> &values) const;

private:
  Screw evaluate(const Expression &linear, const Expression &angular, double time) const;

  bool is_driven(const Section &body, int component) const;
  Screw rate_of_displacement(double time) const;

  int dim_;
  double duration_;
  Directions free_{};
  Directions moves_{};
  Expression velocity_;
  Expression angular_velocity_;
  Expression displacement_;
  Expression angle_;
  Pose initial_pose_;
  Screw noise_floor_;
  Expression force_;
  Expression torque_;
};

} // namespace isochor
