#pragma once

#include <isochor/rigid/cover.h>

/// What a body's wall does to one component of the velocity, on the faces of its footprint.
/// Momenta are per density of the fluid.
namespace isochor::wall {

/// The numbers of a step on the finest level.
struct Step {
  double length;
  double per_spacing;
  double viscous_number;  ///< nu dt / h^2
  double implicit_number; ///< the part of that in the viscous solve
};

/// Prescribes the change of the closed and the deep faces. This comes first for all bodies.
void close(Footprint &print, int c, const Screw &velocity, const Field &old_velocity,
           HeldFaces &held, Field &change);

/// Finds the penalty and the source of the cut faces. `gain` is how much the wall's velocity at a
/// fixed place has changed in the step.
void find_penalty(Footprint &print, int c, const Screw &velocity, const Screw &gain,
                  const Step &step, const Field &old_velocity, const HeldFaces &held);

/// For a further change of the wall's velocity: source = penalty change.
void find_source(Footprint &print, int c, const Screw &change);

/// Adds source - penalty x to the right side of each cut face's row, and divides the row by its new
/// diagonal, which keeps the form of a HeldFace.
void add_penalty(const Footprint &print, HeldFaces &held, Field &change);

/// After the viscous solve: the momentum that the wall has taken.
/// `free_change` is the explicit change of each held face before close() and add_penalty().
Screw take_momentum(const Footprint &print, int c, const Screw &velocity, bool moves,
                    const Step &step, const HeldFaces &held, const std::vector<double> &free_change,
                    const Field &old_velocity, Field &new_velocity);

/// The weights of a moving body's faces.
struct Weights {
  Moments solid;   ///< by their part in the solid
  Moments dragged; ///< by how far they follow a change of the wall's velocity at once
  Moments links;   ///< by their lines to the wall
};
Weights weigh(const Footprint &print, const Step &step, const HeldFaces &held);

/// Lets the faces follow such a change, which takes the momentum of the dragged weights.
void drag(const Footprint &print, int c, const Screw &change, const Step &step,
          const HeldFaces &held, Field &velocity);

/// Sets the closed and the deep faces.
void impose(const Footprint &print, int c, const Screw &velocity, const HeldFaces &held,
            Field &field);

/// Sets the slivers whose open share is below some.
void impose_on_slivers(const Footprint &print, int c, const Screw &velocity, double below_share,
                       const HeldFaces &held, Field &field);

/// What the closed and the deep faces have beyond a rigid motion.
struct Excess {
  Screw momentum;
  double total = 0;   ///< of the magnitudes
  double squares = 0; ///< of the closed faces alone
  double n_closed = 0;
};

/// Adds to the excess, and raises `largest` to that of the closed faces, which shield the deep
/// ones. The momentum is left out for a body that does not move.
void add_excess(const Footprint &print, int c, const Screw &velocity, bool moves,
                const HeldFaces &held, const Field &field, Excess &excess, double &largest);

} // namespace isochor::wall
