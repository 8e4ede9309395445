#include <isochor/base/text.h>
#include <isochor/rigid/dynamics.h>

namespace isochor {
namespace {

/// A sphere's added mass over the displaced one, which few shapes fall below. It also stands in for
/// the fluid of a body that is too small to hold a face.
constexpr double least_added_mass = 0.5;

/// A round bubble in a thin fluid has next to no moment of inertia. Without this bound on
/// Response::uncertainty its spin would keep every step iterating.
constexpr double most_uncertainty = 30;

/// The share of the deferred impulse that each step applies. From about a half it would oscillate.
constexpr double release_share = 0.1;

/// In cells: the step of the differences that find a load's stiffness and damping.
constexpr double probing_distance = 1e-3;

/// In cells: how far a given displacement may differ in a step from what its rate explains.
constexpr double most_jump = 0.5;

/// The faces in a body add up to its volume within this share.
constexpr double error_of_faces = 0.05;

/// The volume's inertia where a body has left the box or lies within another.
ScrewMatrix part_off_grid(const ScrewMatrix &whole, const ScrewMatrix &on_grid)
{
  const double missing = 1 - on_grid[0][0] / whole[0][0];
  const double weight = std::clamp(missing / error_of_faces - 1, 0.0, 1.0);
  ScrewMatrix part;
  for (int i = 0; i < Screw::size; ++i)
    part[i] = weight * (whole[i] - on_grid[i]);
  return part;
}

/// In cells: the thickness of fluid that the viscous solve moves with a wall whose velocity
/// changes, for alpha = diffusivity / h^2. It is (sqrt(1 + 4 alpha) - 1) / 2 at a flat wall, and
/// alpha / radius more at a curved one.
double viscous_layer(double alpha, double radius)
{
  return (std::sqrt(1 + 4 * alpha) - 1) / 2 + alpha / radius;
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
  if (drive.gives_displacement()) {
    const Screw jump =
        displacement - step.length / 2 * (drive.velocity(step.start) + next.velocity);
    if (body_->fastest_point(jump) > most_jump * dx_)
      body_->section().fail(
          drive.entry_of(norm(jump.linear) > most_jump * dx_ / 2 ? 0 : Screw::size - 1),
          concat("This jumps by ", body_->fastest_point(jump) / dx_, " cells near t = ", step.end,
                 ", and the fluid cannot follow. Let it change smoothly, or lower Time/Step."));
  }
  for (int i = 0; i < Screw::size; ++i)
    if (drive.free()[i]) {
      next.velocity[i] = now.projected_velocity[i] + step.length * now.projected_acceleration[i];
      displacement[i] = step.length * (now.velocity[i] + step.length / 2 * now.acceleration[i]);
    }
  next.pose = next.wall_pose = now.pose.moved(displacement);
  next.wall_velocity = next.velocity;
  return next;
}

/// A negative excess is that of the faces on the grid, so that the whole mass stays positive. It is
/// left out of the matrix, and acts on the guess. The error then shrinks with each new guess by the
/// factor (m_fluid - m_body) / (m_fluid + m_added), which is below 1 for any shape.
Dynamics::Response Dynamics::respond(const RigidState &now, const Screw &guess,
                                     const TimeStep &step, const Exchange &exchange,
                                     const wall::Step &numbers) const
{
  const Drive &drive = body_->drive();
  if (!drive.is_free())
    return {guess, {}, guess};
  const double dt = step.length;
  const double time = step.start + dt / 2;
  const Pose middle = now.pose.moved(dt / 2 * now.velocity);
  const Screw velocity = 0.5 * (now.velocity + guess);
  const Inertia volume = Inertia::of(body_->moments().turned(middle));
  const ScrewMatrix displaced = volume.matrix();
  const ScrewMatrix solid = exchange.solid.matrix();
  const ScrewMatrix off_grid = part_off_grid(displaced, solid);

  const Point spin = (now.velocity + dt / 2 * now.acceleration).angular;
  const Screw gain = guess - now.velocity;
  const Screw of_excess =
      excess_density_ < 0
          ? exchange.solid.needed_for(1 / dt * (guess - now.projected_velocity), spin)
          : volume.needed_for(1 / dt * gain, spin);
  const Screw load = drive.load(time, middle.displacement, velocity);
  const Screw driving = dt * (load + weight(middle));
  Screw impulse = fluid_density_ * (exchange.momentum - off_grid * gain) + driving -
                  dt * excess_density_ * of_excess + release_share * now.deferred_impulse;

  const double alpha = numbers.implicit_number;
  const double first_layer = alpha / (1 + alpha); // which the dragged faces count already
  const double layer = viscous_layer(alpha, body_->reach() / dx_);
  const ScrewMatrix dragged = exchange.dragged.matrix();
  const ScrewMatrix links = exchange.links.matrix();
  ScrewMatrix mass;
  Response response{{}, {}, guess};
  for (int i = 0; i < Screw::size; ++i) {
    mass[i] = fluid_density_ * (dragged[i] + off_grid[i] + (layer - first_layer) * links[i]) +
              std::max(excess_density_, 0.0) * displaced[i];
    mass[i][i] = std::max(mass[i][i], fluid_density_ * least_added_mass * displaced[i][i]);
    if (!drive.free()[i])
      continue;
    const double stiff = fluid_density_ * (alpha - first_layer) * links[i][i];
    response.dragged_share = std::min(response.dragged_share, mass[i][i] / (mass[i][i] + stiff));
    const double missing = -std::min(excess_density_, 0.0) * solid[i][i];
    const double added = i < 3 ? fluid_density_ * least_added_mass * displaced[i][i] : 0;
    response.uncertainty =
        std::max(response.uncertainty,
                 (fluid_density_ * layer * links[i][i] + missing) /
                     std::max(mass[i][i] - missing + added, mass[i][i] / most_uncertainty));
    if (!drive.has_load())
      continue;
    // A damper takes the trapezoidal rule, and more of the new velocity where that would ring.
    const double change = small_distance(i) / dt;
    const double faster =
        drive.load(time, middle.displacement, velocity + change * Screw::unit(i))[i];
    const double damping = std::max(dt * (load[i] - faster) / change, 0.0);
    const double more = std::max(damping / 2 - mass[i][i], 0.0);
    impulse[i] -= more * gain[i];
    mass[i][i] += damping / 2 + more;
  }
  for (int i = 0; i < Screw::size; ++i)
    response.estimated_mass[i] = fluid_density_ * ((layer - first_layer) * links[i] +
                                                   (1 - response.dragged_share) * dragged[i]);
  response.mobility = inverse_within(mass, drive.free());
  response.velocity = guess + response.mobility * impulse;
  response.driven_speed = body_->fastest_point(response.mobility * driving);
  return response;
}

Screw Dynamics::projected_velocity(const Response &response, const Screw &inner_momentum) const
{
  return response.velocity + response.mobility * (fluid_density_ * inner_momentum);
}

/// With the load taken at the half step, a spring gets Verlet's method.
void Dynamics::complete(const RigidState &now, const TimeStep &step, const Exchange &exchange,
                        const Response &response, const Screw &inner_momentum,
                        RigidState &next) const
{
  const Drive &drive = body_->drive();
  const double dt = step.length;
  next.velocity = response.velocity;
  const Screw mean = 0.5 * (now.velocity + next.velocity);
  if (drive.is_free()) {
    Screw displacement = drive.displacement(step);
    for (int i = 0; i < Screw::size; ++i)
      displacement[i] = drive.free()[i] ? dt * mean[i] : displacement[i];
    next.pose = now.pose.moved(displacement);
    next.deferred_impulse = (1 - release_share) * now.deferred_impulse +
                            response.estimated_mass * (response.velocity - response.guess);
    next.projected_velocity = projected_velocity(response, inner_momentum);
    next.projected_acceleration = 1 / dt * (next.projected_velocity - now.projected_velocity);
  }
  next.inner_momentum = inner_momentum;
  next.acceleration = 1 / dt * (next.velocity - now.velocity);
  const Screw taken = exchange.momentum + (inner_momentum - now.inner_momentum) -
                      exchange.dragged.needed_for(response.dragged_change());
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
  return body_->fastest_point(acceleration);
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
