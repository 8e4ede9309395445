#include <isochor/control/limits/rigid_motion.h>
#include <isochor/simulation/simulation.h>

namespace isochor {
namespace {

/// In cells: the acceleration times the step squared. A body that falls from rest takes ten steps
/// for its first cell.
constexpr double most_gain = 0.02;

/// In radians of a spring's swing, which then has 50 steps to its period.
constexpr double most_phase = 0.125;

/// A stop is seen so many steps before it is reached.
constexpr double steps_ahead = 3;

template <int dim>
RigidMotionLimit::Rates measure(const Simulation<dim> &simulation, double time, double dt)
{
  const RigidSystem<dim> &rigid = simulation.rigid();
  const double dx = rigid.fluid_box().dx;
  RigidMotionLimit::Rates rates;
  for (std::size_t b = 0; b < rigid.bodies().size(); ++b) {
    const RigidBody &body = rigid.bodies()[b];
    const RigidState &state = rigid.states()[b];
    // The limit for convection sees the present speed.
    Screw gain = body.drive().velocity(time + dt) - state.velocity;
    for (int i = 0; i < Screw::size; ++i)
      gain[i] = body.drive().free()[i] ? 0 : gain[i];
    rates.speed = std::max(rates.speed, body.fastest_point(gain) / dx);
    if (!body.drive().is_free())
      continue;
    // Drag or a floor may balance the load. What acts beyond the load is the flow's or a contact's.
    double acceleration = rigid.dynamics(b).driven_acceleration(state, time) / dx;
    if (simulation.clock().step > 0)
      acceleration = std::min(acceleration, 2 * body.fastest_point(state.acceleration) / dx);
    rates.acceleration = std::max(rates.acceleration, acceleration);
    rates.frequency = std::max(
        rates.frequency,
        rigid.dynamics(b).spring_frequency(state, time, steps_ahead * dt * state.velocity));
  }
  return rates;
}

const bool is_registered =
    register_step_limit("rigid motion", [](const auto &context) -> LimitPointer {
      if (!context.simulation.rigid().moves())
        return nullptr;
      return std::make_unique<RigidMotionLimit>(
          context.settings.max_cfl,
          [&simulation = context.simulation, end = context.settings.end](double time, double dt) {
            return measure(simulation, time, std::min(dt, end - time));
          });
    });

} // namespace

Bound RigidMotionLimit::limit(const StepState &state)
{
  const double tried =
      search_start * (state.nominal_step > 0 ? state.nominal_step : state.spring_step);
  const Rates rates = measure_(state.time, tried);
  double dt = tried;
  for (double speed = rates.speed; speed * dt > max_cfl_ / 2;
       speed = measure_(state.time, dt).speed)
    dt *= search_factor;
  const double falling =
      rates.acceleration > 0 ? std::sqrt(most_gain / rates.acceleration) : HUGE_VAL;
  return least(
      {std::min(dt < tried ? dt : HUGE_VAL, falling), "a rigid body's acceleration"},
      {rates.frequency > 0 ? most_phase / rates.frequency : HUGE_VAL, "a rigid body's spring"});
}

} // namespace isochor
