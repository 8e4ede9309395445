#include <isochor/rigid/dynamics.h>

namespace isochor {
namespace {

/// Viscosity answers a change of the wall's velocity a step late, with an impulse of up to about
/// this many times nu dt / h^2 for each line to the wall. A body with less mass than that would
/// overshoot, and is given the rest as a mass that is false but leaves steady motion alone.
constexpr double viscous_answer = 1;

/// A sphere's added mass over the displaced one, which few shapes fall below. It also stands in for
/// the fluid of a body that is too small to hold a face.
constexpr double least_added_mass = 0.5;

/// In cells: the step of the differences that find a load's stiffness and damping.
constexpr double probing_distance = 1e-3;

/// The faces in a body add up to its volume within this share.
constexpr double error_of_faces = 0.05;

/// Adds the inertia of the fluid that a body would displace where it has left the box. A light body
/// would otherwise have a negative mass.
ScrewMatrix with_part_beyond_box(ScrewMatrix inertia, const ScrewMatrix &whole,
                                 const ScrewMatrix &in_box)
{
  const double missing = 1 - in_box[0][0] / whole[0][0];
  const double weight = std::clamp(missing / error_of_faces - 1, 0.0, 1.0);
  for (int i = 0; i < Screw::size; ++i)
    inertia[i] += weight * (whole[i] - in_box[i]);
  return inertia;
}

} // namespace

Dynamics::Dynamics(const RigidBody &body, double fluid_density, const Point &gravity, double dx)
    : body_(&body), fluid_density_(fluid_density), excess_density_(body.density() - fluid_density),
      gravity_(gravity), dx_(dx)
{
}

Screw Dynamics::weight(const Pose &pose) const
{
  const Moments &moments = body_->moments();
  return excess_density_ *
         Screw{moments.zeroth * gravity_, cross(pose.turned(moments.first), gravity_)};
}

double Dynamics::small_distance(int direction) const
{
  return probing_distance * dx_ / (direction < 3 ? 1 : body_->reach());
}

RigidState Dynamics::predict(const RigidState &now, const TimeStep &step) const
{
  const Drive &drive = body_->drive();
  RigidState next = now;
  next.velocity = drive.velocity(step.end);
  Screw displacement = drive.displacement(step);
  for (int i = 0; i < Screw::size; ++i)
    if (drive.free()[i]) {
      next.velocity[i] = now.velocity[i];
      displacement[i] = step.length * (now.velocity[i] + step.length / 2 * now.acceleration[i]);
    }
  next.pose = next.wall_pose = now.pose.moved(displacement);
  next.wall_velocity = next.velocity;
  return next;
}

Dynamics::Answer Dynamics::answer(const RigidState &now, const RigidState &next,
                                  const TimeStep &step, const Exchange &exchange,
                                  double viscous_number) const
{
  const Drive &drive = body_->drive();
  if (!drive.is_free())
    return {next.wall_velocity, {}};
  const double dt = step.length;
  const double time = step.start + dt / 2;
  const Pose middle = now.pose.moved(dt / 2 * now.velocity);
  const Screw velocity = 0.5 * (now.velocity + next.wall_velocity);
  const Inertia volume = Inertia::of(body_->moments().turned(middle));

  Screw known_acceleration = 1 / dt * (next.wall_velocity - now.velocity);
  for (int i = 0; i < Screw::size; ++i)
    if (drive.free()[i] && excess_density_ < 0)
      known_acceleration[i] = now.carried_acceleration[i];
  const Point spin = (now.velocity + dt / 2 * now.acceleration).angular;
  const Screw load = drive.load(time, middle.displacement, velocity);
  const Screw impulse =
      fluid_density_ * exchange.momentum +
      dt * (load + weight(middle) - excess_density_ * volume.needed_for(known_acceleration, spin));

  const ScrewMatrix displaced = volume.matrix();
  const ScrewMatrix dragged =
      with_part_beyond_box(exchange.dragged.matrix(), displaced, exchange.solid.matrix());
  const ScrewMatrix links = exchange.links.matrix();
  ScrewMatrix mass;
  for (int i = 0; i < Screw::size; ++i) {
    mass[i] = fluid_density_ * dragged[i] + std::max(excess_density_, 0.0) * displaced[i];
    mass[i][i] = std::max({mass[i][i], fluid_density_ * least_added_mass * displaced[i][i],
                           fluid_density_ * viscous_answer * viscous_number * links[i][i]});
    if (!drive.free()[i] || !drive.has_load())
      continue;
    // A damper takes the trapezoidal rule, and more of the new velocity where that would ring.
    const double change = small_distance(i) / dt;
    const double faster =
        drive.load(time, middle.displacement, velocity + change * Screw::unit(i))[i];
    const double damping = std::max(dt * (load[i] - faster) / change, 0.0);
    mass[i][i] = std::max(mass[i][i] + damping / 2, damping);
  }
  const ScrewMatrix mobility = inverse_within(mass, drive.free());
  return {next.wall_velocity + mobility * impulse, mobility};
}

/// With the load taken at the half step, a spring gets Verlet's method.
void Dynamics::complete(const RigidState &now, const TimeStep &step, const Exchange &exchange,
                        const Screw &lead, RigidState &next) const
{
  const Drive &drive = body_->drive();
  const double dt = step.length;
  const Screw mean = 0.5 * (now.velocity + next.velocity);
  if (drive.is_free()) {
    Screw displacement = drive.displacement(step);
    for (int i = 0; i < Screw::size; ++i)
      displacement[i] = drive.free()[i] ? dt * mean[i] : displacement[i];
    next.pose = now.pose.moved(displacement);
    const ScrewMatrix in_box = exchange.solid.matrix();
    const ScrewMatrix whole = Inertia::of(body_->moments().turned(next.pose)).matrix();
    next.carried_velocity =
        next.velocity +
        inverse_within(with_part_beyond_box(in_box, whole, in_box), drive.free()) * lead;
    next.carried_acceleration = 1 / dt * (next.carried_velocity - now.carried_velocity);
  }
  next.lead = lead;
  next.acceleration = 1 / dt * (next.velocity - now.velocity);
  const Screw taken = exchange.momentum + (lead - now.lead) -
                      exchange.dragged.needed_for(next.velocity - next.wall_velocity);
  next.force = fluid_density_ *
               (1 / dt * taken + exchange.solid.needed_for(next.acceleration, mean.angular));
}

ScrewMatrix Dynamics::mass_in_still_fluid(const Pose &pose) const
{
  ScrewMatrix mass = Inertia::of(body_->moments().turned(pose)).matrix();
  for (Screw &column : mass)
    column = (body_->density() + least_added_mass * fluid_density_) * column;
  return mass;
}

double Dynamics::driven_acceleration(const RigidState &now, double time) const
{
  const Drive &drive = body_->drive();
  const Screw acceleration =
      inverse_within(mass_in_still_fluid(now.pose), drive.free()) *
      (weight(now.pose) + drive.load(time, now.pose.displacement, now.velocity));
  return norm(acceleration.linear) + body_->reach() * norm(acceleration.angular);
}

double Dynamics::spring_frequency(const RigidState &now, double time, const Screw &ahead) const
{
  const Drive &drive = body_->drive();
  if (!drive.has_load())
    return 0;
  const ScrewMatrix mobility = inverse_within(mass_in_still_fluid(now.pose), drive.free());
  double square = 0;
  for (const Screw &place : {now.pose.displacement, now.pose.displacement + ahead})
    for (int i = 0; i < Screw::size; ++i)
      if (drive.free()[i]) {
        const Screw shift = small_distance(i) * Screw::unit(i);
        const Screw change = drive.load(time, place + shift, now.velocity) -
                             drive.load(time, place - shift, now.velocity);
        square = std::max(square, std::abs((mobility * change)[i]) / (2 * small_distance(i)));
      }
  return std::sqrt(square);
}

} // namespace isochor
