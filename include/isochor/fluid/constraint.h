#pragma once

#include <isochor/base/time_step.h>
#include <isochor/fluid/boundary/solid_region.h>
#include <isochor/fluid/elliptic/held_face.h>

#include <functional>
#include <memory>

/// The walls' share in a step. Each stage returns the object that has the calls of the next:
/// Constraint::start_step(), WallStep::predict(), WallCorrection. Every call is collective.
namespace isochor {

/// How far a projected velocity is from what the walls prescribe, over all ranks.
struct Slip {
  /// That of the worst body: the root mean square near its wall, and more for a slender one, which
  /// moves much more fluid than it displaces.
  double typical = 0;

  double largest = 0;
  double total = 0; ///< of the magnitudes, over the faces in the solids
  double driven_speed =
      0; ///< the largest speed that its load alone would give a free body in the step
};

/// Runs the viscous solve of one component, on the field that was passed along with it.
using HeldSolve = std::function<void(int component, HeldFaces &held)>;

/// A round of a WallIteration is measure_slip(), take_back(), correct() and a projection.
template <int dim>
class WallCorrection {
public:
  virtual ~WallCorrection() = default;

  virtual Slip measure_slip(const FaceField<dim> &velocity) = 0;

  /// Removes from the velocity the free bodies' response to the last solve. For each free direction
  /// appends by how much the body's velocity should change, and its mass over the fluid's density.
  virtual void take_back(FaceField<dim> &velocity, std::vector<double> &changes,
                         std::vector<double> &masses) = 0;

  /// Changes those velocities by the values at `changes`, solves for the `correction` with the
  /// walls, and adds the bodies' new response to the velocity. The caller adds the correction.
  virtual void correct(const double *changes, const Field &zero, FaceField<dim> &correction,
                       const HeldSolve &solve, FaceField<dim> &velocity) = 0;

  /// At any time: gives the faces that fluid can hardly pass their solid's velocity, plus an
  /// arbitrary one in each free direction. A cell among such faces has a divergence only where two
  /// solids meet, or a solid and a side.
  virtual void mark_solids(FaceField<dim> &field) const = 0;
};

template <int dim>
class WallStep {
public:
  virtual ~WallStep() = default;

  /// Turns the explicit change in `velocity` into u*, by viscous solves in which the walls act. A
  /// scheme of two passes calls it twice.
  virtual WallCorrection<dim> &predict(const FaceField<dim> &old_velocity, FaceField<dim> &velocity,
                                       const HeldSolve &solve) = 0;

  /// Ends the step, with the last velocity whose slip was measured.
  virtual void complete() = 0;

  /// In place of that: the solids go back, and keep only the forces that the step found.
  virtual void complete_trial() = 0;
};

/// Prescribes the velocity in part of the box.
template <int dim>
class Constraint {
public:
  virtual ~Constraint() = default;

  /// All fields that follow are of this grid.
  virtual SolidRegion<dim> &place(std::shared_ptr<const Grid<dim>> grid) = 0;

  /// Gives the initial velocity that of the solids, which corrections then leave as it is.
  virtual std::unique_ptr<WallCorrection<dim>> impose(FaceField<dim> &velocity) = 0;

  /// Moves the solids to where the step will end. `diffusivity` is that of the viscous solves.
  virtual std::unique_ptr<WallStep<dim>> start_step(const TimeStep &step, double diffusivity) = 0;
};

} // namespace isochor
