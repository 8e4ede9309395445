#pragma once

#include <isochor/fluid/boundary/vessel_end.h>

#include <optional>
#include <string>

namespace isochor {

/// The part of the box that is not fluid, as it lies now. Its questions may come in any order.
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

  /// From the centres of the leaves' cells and their ghosts to the nearest wall, in the cells
  /// that hold it. It is negative in a solid and behind a vessel's open end, and cut off at 2.
  virtual const Field &wall_distance() = 0;

  /// The same with the stubs behind those ends as fluid.
  virtual const Field &distance_in_stubs() = 0;

  /// The end that a part of the boundary names with Body and Near.
  virtual const VesselEnd &end_of(std::size_t part) const = 0;

  /// How far a point is within the fixed solids, if at all. It errs towards zero.
  virtual double depth_in_fixed(const Vec<3> &point) const = 0;

  /// Sets a field to zero on the faces within the solids whose whole motion is prescribed.
  virtual void zero_prescribed_faces(FaceField<dim> &field) const = 0;

  /// Whether a cell at that distance counts towards a flow rate. A cell whose centre is just inside
  /// a wall may still have a face in the fluid, and in a fixed solid the others add nothing.
  bool carries_flow(double distance) const { return distance > (moves() ? 0 : -1); }
};

} // namespace isochor
