#pragma once

#include <isochor/fluid/boundary/boundary_data.h>
#include <isochor/fluid/boundary/lumped_model.h>
#include <isochor/fluid/elliptic/projection.h>

#include <vector>

namespace isochor {

/// Couples the openings that have a LumpedModel to the fluid on one grid, implicitly.
///
/// A step is taken with their old pressures. The projection is linear, so what a change of them
/// would have done can be added afterwards: it is a sum of the harmonic functions that are 1 on one
/// opening and 0 on the others, which are found once. The changes follow from a small linear
/// system, and the result is that of solving for the fluid and the models together.
///
/// States are indexed by the parts of the boundary. Every call but the first two is collective.
template <int dim>
class LumpedOpenings {
public:
  using States = std::vector<LumpedState>;

  LumpedOpenings(const Grid<dim> &grid, const Boundaries<dim> &boundaries,
                 const BoundaryData<dim> &boundary, double density);

  bool empty() const { return openings_.empty(); }

  /// Finds the harmonic functions. Overwrites the work fields.
  void prepare(Projection<dim> &projection, FaceField<dim> &work, std::array<Field, 2> &scratch);

  /// Gives a state without an applied pressure the one that the field has next to its opening.
  void adopt_pressure(const Field &pressure, States &states) const;

  /// Corrects the projected velocity and the pressure of a step, and the applied pressures with
  /// them. Returns the totals of this rank's velocities. A step may be repeated.
  Totals correct(const TimeStep &step, const FaceField<dim> &old_velocity, FaceField<dim> &velocity,
                 Field &pressure, States &states, Field &scratch);

  /// What the last correct() added to each opening's pressure.
  const std::vector<double> &changes() const { return changes_; }

  /// The inflow through an opening after a unit impulse of pressure on it.
  double mobility(std::size_t opening) const { return mobility_[opening][opening]; }

  /// Adds other changes to the applied pressures, and their effect to a velocity and a pressure.
  Totals add_response(const std::vector<double> &changes, double dt, FaceField<dim> &velocity,
                      Field &pressure, States &states, Field &scratch) const;

  /// Moves the models on to the end of the last step that was corrected.
  void complete_step(States &states) const;

private:
  struct Face {
    Offset offset;
    Offset inside; ///< the cell next to it
    double area;
    double spacing;
    bool is_in_fluid = true;
  };

  struct Opening {
    std::size_t part;
    const LumpedModel *model;
    BoundarySide side;
    std::vector<Face> faces;
    Field harmonic; ///< with one layer of ghosts, as if it were 0 on its own opening too
    /// For each opening, the velocity of the faces after a unit impulse of pressure there.
    std::vector<std::vector<double>> responses;
    LumpedState next; ///< after the last step that was corrected
  };

  /// Marks the faces that no solid covers, and finds the mobility through them.
  void follow_solids();

  /// This rank's share of the outflow.
  static double flow(const Opening &opening, const FaceField<dim> &velocity);

  /// The part of -grad(strength * harmonic) that its ghosts leave out.
  static void push(const Opening &opening, double strength, FaceField<dim> &velocity);

  const Grid<dim> *grid_;
  SolidRegion<dim> *solids_;
  double density_;
  std::vector<Opening> openings_;
  std::vector<double> changes_;

  /// Entry (i, j) is the inflow through opening i after a unit impulse of pressure on j. This
  /// inverse of the inertance is symmetric and positive semidefinite.
  std::vector<std::vector<double>> mobility_;
};

} // namespace isochor
