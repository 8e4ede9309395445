#pragma once

#include <isochor/rigid/wall.h>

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
/// body's mass over that is dealt with here. The fluid's prediction is made for a guess of the
/// body's new velocity, and the impulse that is then out of balance gives a better one.
class Dynamics {
public:
  Dynamics(const RigidBody &body, double fluid_density, const Point &gravity, double dx);

  /// The state at the end of a step, as far as it is known before the forces: that of its wall.
  RigidState predict(const RigidState &now, const TimeStep &step) const;

  struct Response {
    Screw velocity;       ///< at the end of the step
    ScrewMatrix mobility; ///< its change for each further impulse
    Screw guess;          ///< that the prediction was made for

    /// How far the fluid within the body is to follow the change from the guess at once. Viscosity
    /// would meet a sudden change with a pressure far above the true one.
    double dragged_share = 1;

    /// The estimated mass over the known one. The change from the guess, times this, counts as
    /// slip.
    double uncertainty = 0;

    double driven_speed = 0; ///< the speed that its weight and load alone would give it

    /// The part of the mass behind the mobility that takes no momentum in this step.
    ScrewMatrix estimated_mass{};

    Screw dragged_change() const { return dragged_share * (velocity - guess); }
  };
  Response respond(const RigidState &now, const Screw &guess, const TimeStep &step,
                   const Exchange &exchange, const wall::Step &numbers) const;

  /// velocity + mobility rho inner_momentum; see RigidState.
  Screw projected_velocity(const Response &response, const Screw &inner_momentum) const;

  /// Completes the next state, once its velocity is settled and the fluid is projected.
  void complete(const RigidState &now, const TimeStep &step, const Exchange &exchange,
                const Response &response, const Screw &inner_momentum, RigidState &next) const;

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
