#pragma once

#include <isochor/rigid/rigid_body.h>

namespace isochor {

/// What the fluid's prediction has done to a body, summed over all ranks, per density of the fluid.
/// See wall::Weights.
struct Exchange {
  Screw momentum;
  Inertia solid;
  Inertia dragged;
  Inertia links;
};

/// Newton's and Euler's laws for one body.
///
/// The grid's fluid fills the body too, and the projection moves it. So only the excess of the
/// body's mass over that is dealt with here. A positive excess is implicit. A negative one acts
/// with the last step's acceleration of the fluid inside, which is stable however light the body
/// is.
class Dynamics {
public:
  Dynamics(const RigidBody &body, double fluid_density, const Point &gravity, double dx);

  /// The state at the end of a step, as far as it is known before the forces: that of its wall.
  RigidState predict(const RigidState &now, const TimeStep &step) const;

  struct Answer {
    Screw velocity;       ///< at the end of the step
    ScrewMatrix mobility; ///< its change for each further impulse
  };
  Answer answer(const RigidState &now, const RigidState &next, const TimeStep &step,
                const Exchange &exchange, double viscous_number) const;

  /// Completes the next state, once its velocity is settled and the fluid is projected.
  void complete(const RigidState &now, const TimeStep &step, const Exchange &exchange,
                const Screw &lead, RigidState &next) const;

  /// Of its fastest point, that gravity and the load would give it from rest.
  double driven_acceleration(const RigidState &now, double time) const;

  /// The highest angular frequency that the load gives it, here or a displacement ahead.
  double spring_frequency(const RigidState &now, double time, const Screw &ahead) const;

private:
  Screw weight(const Pose &pose) const;
  ScrewMatrix mass_in_still_fluid(const Pose &pose) const;
  double small_distance(int direction) const;

  const RigidBody *body_;
  double fluid_density_;
  double excess_density_;
  Point gravity_;
  double dx_;
};

} // namespace isochor
