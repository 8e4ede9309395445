#pragma once

#include <isochor/rigid/drive.h>
#include <isochor/rigid/shape.h>

#include <map>

namespace isochor {

/// All that the next step needs of a rigid body's past.
struct RigidState {
  Pose pose;
  Screw velocity;
  Screw acceleration; ///< over the last step

  /// The momentum per density that the projection gave the fluid within the body, beyond its rigid
  /// motion. The projected velocity includes it, in the free directions.
  Screw inner_momentum;
  Screw projected_velocity;
  Screw projected_acceleration;

  /// The last step's prediction of the pose and the velocity, at which it placed the wall.
  Pose wall_pose;
  Screw wall_velocity;

  Screw force; ///< of the fluid over the last step, with what it sends through the box's sides

  /// Response::estimated_mass slows a change of velocity but takes no momentum from the body. This
  /// sum of what it has withheld is released over the next steps.
  Screw deferred_impulse;

  /// It decides how a Screw changes with the point that it refers to.
  enum class Quantity { velocity, acceleration, load };

  /// Calls on_pose(item, pose) or on_screw(item, quantity, screw) for each member. A checkpoint's
  /// item holds the members that name it, in this order, so a new member needs a new item.
  template <class OnPose, class OnScrew>
  void for_each_member(OnPose on_pose, OnScrew on_screw)
  {
    on_pose("state", pose);
    on_screw("state", Quantity::velocity, velocity);
    on_screw("state", Quantity::acceleration, acceleration);
    on_screw("state", Quantity::load, inner_momentum);
    on_screw("state", Quantity::velocity, projected_velocity);
    on_screw("state", Quantity::acceleration, projected_acceleration);
    on_pose("state", wall_pose);
    on_screw("state", Quantity::velocity, wall_velocity);
    on_screw("state", Quantity::load, force);
    on_screw("owed", Quantity::load, deferred_impulse);
  }
};

/// By a body's name: the directions in which it has moved before a resume.
using PastMotion = std::map<std::string, Directions>;

/// A shape with its drive and its mass, and the place of its wall in the box. Every rank holds the
/// same.
class RigidBody {
public:
  static void declare_parameters(Schema &body);

  /// Collective. `openings` are the boundaries that name it as their Body.
  RigidBody(const Section &section, const FluidBox &fluid_box, double fluid_density,
            const std::vector<Section> &openings, GeometryMeshes &meshes, MPI_Comm comm,
            const PastMotion &past = {});

  const std::string &name() const { return section_.name(); }
  const Section &section() const { return section_; }
  const FluidBox &fluid_box() const { return fluid_box_; }
  const Drive &drive() const { return drive_; }
  const RigidShape &shape() const { return shape_; }
  double density() const { return density_; }

  /// Of a free body's volume at t = 0, about its centre.
  const Moments &moments() const { return moments_; }

  /// The longest arm from the centre to a point that matters.
  double reach() const { return reach_; }

  /// A bound on the size of a motion at any such point.
  double fastest_point(const Screw &motion) const
  {
    return norm(motion.linear) + reach_ * norm(motion.angular);
  }

  /// In cells. A moving wall needs one cell to be tight, and half a cell on each side of that over
  /// which to close its faces.
  static constexpr double smooth_thickness = 2;

  /// In cells, of a moving body's thinnest part that is more than a tip; at most that.
  double thickness() const { return thickness_; }

  /// dim volume / (surface reach), which is 1 for a ball, within a lower bound. It is 1 for a
  /// solid without end.
  double compactness() const { return compactness_; }

  /// On the parts of its wall that need the finest cells, at t = 0.
  const std::vector<Point> &fine_points() const
  {
    return shape_.crosses_levels() ? narrow_places_ : shape_.outline().points;
  }

  /// By the names of their boundaries.
  const std::vector<std::pair<std::string, VesselEnd>> &open_ends() const { return open_ends_; }

  /// Whether a point lies where an opening prescribes the flow.
  bool is_behind_open_end(const Point &point) const
  {
    return std::any_of(open_ends_.begin(), open_ends_.end(),
                       [&](const auto &end) { return end.second.is_prescribed(point); });
  }

  RigidState initial_state() const;

  /// The point of the shape at t = 0 whose motion is given.
  const Point &reference_center() const { return reference_center_; }

  /// What shape_bounds() and images() would be at another pose.
  Bounds bounds_at(const Pose &pose) const;
  void find_images(const Bounds &bounds, std::vector<Point> &images) const;

  /// Puts the wall there, with that velocity. All that follows speaks of the wall.
  void place(const Pose &pose, const Screw &velocity);

  const Pose &pose() const { return pose_; }
  const Screw &velocity() const { return velocity_; }
  const Point &center() const { return center_; }
  Point to_box(const Point &reference) const
  {
    return center_ + pose_.turned(reference - reference_center_);
  }
  Point to_reference(const Point &point) const
  {
    return reference_center_ + pose_.turned_back(point - center_);
  }

  /// The shifts of its periodic images near the box.
  const std::vector<Point> &images() const { return images_; }

  /// Of the shape without a shift, and of the solid with one.
  const Bounds &shape_bounds() const { return bounds_; }
  Bounds solid_bounds(const Point &image) const;

  /// To the wall, negative in the solid. Beyond a few cells it errs towards zero.
  double distance(const Point &point) const
  {
    double least = HUGE_VAL;
    for (const Point &image : images_)
      least = std::min(least, shape_.distance(to_reference(point - image)));
    return shape_.is_vessel() ? -least : least;
  }

  /// Into the fluid, near the wall.
  Point normal(const Point &point) const;

  /// The same, from a table of its distances.
  Point normal(const Point &point, const DistanceTable &table) const;

  /// From the centre of the nearest image.
  Point arm(const Point &point) const;

private:
  Section section_;
  FluidBox fluid_box_;
  Drive drive_;
  RigidShape shape_;
  double density_;
  Point reference_center_{};
  Moments moments_;
  double reach_ = 0;
  double thickness_ = smooth_thickness;
  double compactness_ = 1;
  std::vector<Point> narrow_places_;
  std::vector<std::pair<std::string, VesselEnd>> open_ends_;

  Pose pose_;
  Screw velocity_;
  Point center_{};
  Bounds bounds_;
  std::vector<Point> images_;
};

} // namespace isochor
