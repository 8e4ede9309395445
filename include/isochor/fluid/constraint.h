#pragma once

#include <isochor/fluid/elliptic/held_face.h>
#include <isochor/fluid/time_step.h>
#include <isochor/grid/grid.h>

#include <memory>
#include <optional>
#include <string>

namespace isochor {

/// The part of the box that is not fluid, as boundaries and meters see it.
template <int dim>
class SolidRegion {
public:
  enum class Kind { fixed, moving };

  virtual ~SolidRegion() = default;

  virtual bool moves() const = 0;

  /// Whether solids of a kind may cover part of a side of the box now.
  virtual bool reaches(int direction, int outward, Kind kind) const = 0;

  /// Their velocity at a point of that side, if they cover it.
  virtual std::optional<Vec<3>> velocity_on_side(int direction, int outward, Kind kind,
                                                 const Vec<3> &point) const = 0;

  /// The file and the entry of a solid that moves through a side, to start a message.
  virtual std::string locate_motion_through_side() const = 0;

  /// From the centres of the leaves' cells and their ghosts to the nearest wall, in finest
  /// cells. It is negative in a solid, and cut off at 2.
  virtual const Field &wall_distance() = 0;

  /// Whether a cell at that distance counts towards a flow rate. A cell whose centre is just inside
  /// a wall may still have a face in the fluid, and in a fixed solid the others add nothing.
  bool carries_flow(double distance) const { return distance > (moves() ? 0 : -1); }
};

/// Prescribes the velocity in part of the box, between the prediction and the projection. All but
/// hold() are collective.
template <int dim>
class Constraint : public SolidRegion<dim> {
public:
  /// All fields that follow are of this grid.
  virtual void place(std::shared_ptr<const Grid<dim>> grid) = 0;

  /// Gives the faces in the solids their present velocity.
  virtual void impose(FaceField<dim> &velocity) const = 0;

  /// Sets to zero the faces in solids that give way to no force.
  virtual void resist(FaceField<dim> &acceleration) const = 0;

  /// Moves the solids to where the step will end.
  virtual void start_step(const TimeStep &step) = 0;

  /// Before the viscous solve for a component: blends the walls' motion into its explicit change.
  virtual HeldFaces &hold(int component, const Field &old_velocity, Field &change) = 0;

  /// After the solves. This and hold() may be repeated within a step.
  virtual void apply(const FaceField<dim> &old_velocity, FaceField<dim> &velocity) = 0;

  /// With the projected velocity.
  virtual void complete_step(const FaceField<dim> &velocity) = 0;

  /// The same for a trial: the solids go back, and keep only the forces that it found.
  virtual void complete_trial(const FaceField<dim> &velocity) = 0;
};

} // namespace isochor
