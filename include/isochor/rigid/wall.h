#pragma once

#include <isochor/rigid/cover.h>

/// What a body's wall does to one component of the velocity, on the faces of its footprint.
/// Momenta are per density of the fluid.
namespace isochor::wall {

/// The numbers of a step on the finest level.
struct Step {
  double length;
  double per_spacing;
  double viscous_number; ///< nu dt / h^2
};

/// Prescribes the change of the closed and the deep faces. This comes first for all bodies.
void close(Footprint &print, int c, const Screw &velocity, const Field &old_velocity,
           HeldFaces &held, Field &change);

/// Draws the cut faces towards the wall's velocity, through their freedom and their explicit
/// change. `gain` is how much that velocity has changed in the step.
void hold(Footprint &print, int c, const Screw &velocity, const Screw &gain, const Step &step,
          const Field &old_velocity, HeldFaces &held, Field &change);

/// After the viscous solve: the momentum that the wall has taken.
/// `free_change` is the explicit change of each held face before hold().
Screw take_momentum(const Footprint &print, int c, const Screw &velocity, const Step &step,
                    const HeldFaces &held, const std::vector<double> &free_change,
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

/// Sets the faces whose centres are in the solid.
void impose(const Footprint &print, int c, const Screw &velocity, const HeldFaces &held,
            Field &field);

/// The momentum of the closed and the deep faces beyond that of a rigid motion.
Screw excess_momentum(const Footprint &print, int c, const Screw &velocity, const HeldFaces &held,
                      const Field &field);

} // namespace isochor::wall
