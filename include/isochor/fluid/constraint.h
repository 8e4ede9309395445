#pragma once

#include <isochor/fluid/elliptic/held_face.h>
#include <isochor/fluid/time_step.h>
#include <isochor/grid/grid.h>

#include <memory>
#include <optional>
#include <string>
#include <vector>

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

/// How far a projected velocity is from what the walls prescribe, over all ranks.
struct Slip {
  /// That of the worst body: the root mean square near its wall, and more for a slender one, which
  /// moves much more fluid than it displaces.
  double typical = 0;

  double largest = 0;
  double total = 0; ///< of the magnitudes, over the faces in the solids
  double push = 0;  ///< the largest speed that its load alone would give a free body in the step
};

/// Prescribes the velocity in part of the box, between the prediction and the projection.
///
/// A step calls start_step(), hold() for each component, apply(), and after the projection
/// measure_slip(). If that is too large, a WallIteration repeats the calls of the next group. All
/// but hold() and hold_correction() are collective.
template <int dim>
class Constraint : public SolidRegion<dim> {
public:
  /// All fields that follow are of this grid.
  virtual void place(std::shared_ptr<const Grid<dim>> grid) = 0;

  /// Sets to zero the faces in solids that give way to no force.
  virtual void resist(FaceField<dim> &acceleration) const = 0;

  /// Moves the solids to where the step will end. `diffusivity` is that of the viscous solves.
  virtual void start_step(const TimeStep &step, double diffusivity) = 0;

  /// Before the viscous solve for a component: blends the walls' motion into its explicit change.
  virtual HeldFaces &hold(int component, const Field &old_velocity, Field &change) = 0;

  /// After the solves. This and hold() may be repeated within a step.
  virtual void apply(const FaceField<dim> &old_velocity, FaceField<dim> &velocity) = 0;

  /// In place of those three, for a step that takes no time: the solids keep their velocity.
  virtual void impose(FaceField<dim> &velocity) = 0;

  virtual Slip measure_slip(const FaceField<dim> &velocity) = 0;

  // A correction of the prediction. The free bodies' velocities are unknowns of the iteration.

  /// Appends by how much each of those should change, and its mass over the fluid's density. Takes
  /// back what the last apply() or correct() did to the velocity in order to follow them.
  virtual void take_back(FaceField<dim> &velocity, std::vector<double> &changes,
                         std::vector<double> &masses) = 0;

  /// Changes them by the values that start here.
  virtual void start_correction(const double *changes) = 0;

  /// As hold() and apply(). `zero` is a field of zeros. The caller adds the correction.
  virtual HeldFaces &hold_correction(int component, const Field &zero, Field &correction) = 0;
  virtual void correct(const Field &zero, FaceField<dim> &correction, FaceField<dim> &velocity) = 0;

  /// Gives the faces that fluid can hardly pass their solid's velocity, with some further motion of
  /// its own in each free direction. A cell among such faces has a divergence only where two solids
  /// meet, or a solid and a side.
  virtual void mark_solids(FaceField<dim> &field) const = 0;

  /// With the last velocity whose slip was measured.
  virtual void complete_step() = 0;

  /// The same for a trial: the solids go back, and keep only the forces that it found.
  virtual void complete_trial() = 0;
};

} // namespace isochor
