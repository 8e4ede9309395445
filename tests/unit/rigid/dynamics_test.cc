#include "fixtures.h"

namespace isochor::rigid_test {
namespace {

const std::string disc = "Inside = (X - 0.5)^2 + (Y - 0.5)^2 < 0.2^2";

/// The first body's state after some steps in which it exchanges nothing with the grid. It then has
/// its own mass and no added one.
template <int dim>
RigidState fly(const Scene<dim> &scene, double end, int n_steps)
{
  const Dynamics &dynamics = scene.rigid.dynamics(0);
  RigidState state = scene.rigid.states()[0];
  const double dt = end / n_steps;
  for (int k = 0; k < n_steps; ++k) {
    const TimeStep step{k * dt, dt, (k + 1) * dt};
    RigidState next = dynamics.predict(state, step);
    const auto response = dynamics.respond(state, next.velocity, step, {}, {dt, 1 / scene.h, 0, 0});
    dynamics.complete(state, step, {}, response, {}, next);
    state = next;
  }
  return state;
}

TEST(Dynamics, IntegratesAGivenCubicVelocityExactly)
{
  const Scene<2> scene(body("a", disc + ";Velocity = 4*t^3, 1;Angular velocity = 3*t^2"));
  const RigidState state = fly(scene, 0.5, 3);
  EXPECT_LT(distance(state.pose.displacement.linear, Point{0.0625, 0.5, 0}), 1e-14);
  EXPECT_NEAR(state.pose.axes[0][1], std::sin(0.125), 1e-14);
}

TEST(Dynamics, AThrownBodyFollowsAParabolaUnderItsBuoyantWeight)
{
  const Scene<2> scene(section("Fluid", "Gravity = 0, -10") +
                       body("a", disc + ";Free = all;Density = 4;Velocity = 1, 2"));
  const double g = 10 * (4.0 - 1) / 4;
  const RigidState state = fly(scene, 2, 7);
  EXPECT_LT(distance(state.velocity.linear, Point{1, 2 - 2 * g, 0}), 1e-12);
  EXPECT_LT(distance(state.pose.displacement.linear, Point{2, 4 - 2 * g, 0}), 1e-12);
}

TEST(Dynamics, ADampedSpringConvergesAtSecondOrder)
{
  const Scene<2> scene(body(
      "a",
      disc +
          ";Free = x;Density = 4;Velocity = 1, 0;Force = -20*displacement_x - 0.5*velocity_x, 0"));
  const double mass = 4 * scene.first().moments().zeroth;
  const double decay = 0.5 / (2 * mass);
  const double omega = std::sqrt(20 / mass - decay * decay);
  const auto error = [&](int n_steps) {
    return fly(scene, 1, n_steps).pose.displacement[0] - std::exp(-decay) * std::sin(omega) / omega;
  };
  EXPECT_NEAR(std::log2(error(100) / error(200)), 2, 0.1);

  // The limit on the step counts half the displaced mass as added.
  EXPECT_NEAR(scene.rigid.dynamics(0).spring_frequency(scene.rigid.states()[0], 0, {}),
              std::sqrt(20 / (mass * 4.5 / 4)), 1e-9);
}

TEST(Dynamics, APendulumHasItsPeriod)
{
  const Scene<2> scene(
      section("Fluid", "Gravity = 0, -10") +
      body("a", disc + ";Center = 0.5, 0.8;Free = rz;Density = 4;Angular velocity = 1e-3"));
  // omega^2 = (buoyant weight) l / I, with I = m (l^2 + R^2 / 2). In a quarter of a period the
  // angle peaks, and in a half it is back at zero.
  const double omega = std::sqrt(7.5 * 0.3 / (0.3 * 0.3 + 0.2 * 0.2 / 2));
  EXPECT_NEAR(fly(scene, pi / 2 / omega, 100).pose.displacement[5] * omega, 1e-3, 1e-6);
  EXPECT_NEAR(fly(scene, pi / omega, 200).pose.displacement[5] * omega, 0, 1e-6);
}

/// The fluid's share of Euler's gyroscopic torque is the grid's, so the body is far heavier.
TEST(Dynamics, ATumblingBrickKeepsItsAngularMomentum)
{
  const Scene<3> scene(
      body("a", "Inside = abs(X - 0.5) < 0.3 && abs(Y - 0.5) < 0.2 && abs(Z - 0.5) < 0.1;"
                "Free = all;Density = 1e9;Angular velocity = 1, 2, 0.5"));
  const auto momentum = [&](const RigidState &state) {
    return (Inertia::of(scene.first().moments().turned(state.pose)).matrix() * state.velocity)
        .angular;
  };
  const Point start = momentum(scene.rigid.states()[0]);
  const auto error = [&](int n_steps) { return distance(momentum(fly(scene, 2, n_steps)), start); };
  EXPECT_NEAR(std::log2(error(100) / error(200)), 2, 0.1);
}

/// The responses of bodies in a vacuum, after the contacts of a step.
std::vector<Dynamics::Response> collide(const Scene<2> &scene, double dt)
{
  std::vector<Dynamics::Response> responses;
  for (const RigidBody &body : scene.rigid.bodies()) {
    ScrewMatrix mass = Inertia::of(body.moments()).matrix();
    for (Screw &column : mass)
      column = body.density() * column;
    responses.push_back({body.velocity(), inverse_within(mass, body.drive().free()), {}});
  }
  scene.rigid.region().contact()->resolve({0, dt, dt}, responses);
  return responses;
}

TEST(Contact, KeepsMomentumAndAngularMomentumAndLosesEnergy)
{
  const Scene<2> scene(
      body("a", "Inside = abs(X - 0.3) < 0.1 && abs(Y - 0.5) < 0.3;Free = all;Density = 3;Velocity "
                "= 1, 0.2") +
      body("b",
           "Inside = (X - 0.51)^2 + (Y - 0.7)^2 < 0.1^2;Free = all;Density = 7;Velocity = -2, 0"));
  const auto responses = collide(scene, 0.01);
  Screw gained; // about the origin
  double energy_gained = 0;
  for (const int b : {0, 1}) {
    const RigidBody &body = scene.rigid.bodies()[b];
    const Screw impulse = body.density() * (Inertia::of(body.moments()).matrix() *
                                            (responses[b].velocity - body.velocity()));
    gained += Screw::of_force(impulse.linear, body.center()) + Screw{{}, impulse.angular};
    energy_gained += dot(impulse, 0.5 * (responses[b].velocity + body.velocity()));
  }
  EXPECT_LT(std::sqrt(dot(gained, gained)), 1e-12);
  EXPECT_LT(energy_gained, 0);
  EXPECT_GT(responses[0].velocity[5], 0) << "it is struck from the right, above its centre";
}

const std::string block = "Inside = abs(X - 0.5) < 0.2 && abs(Y - 0.12) < 0.1;Free = all;";

TEST(Contact, LetsABodyCloseHalfOfItsGapAndSlide)
{
  const Scene<2> scene(body("a", block + "Velocity = 3, -5"));
  const Screw velocity = collide(scene, 0.01)[0].velocity;
  const double room = 0.02 - 0.1 * scene.h; // It comes to rest a tenth of a cell from the side.
  EXPECT_NEAR(velocity[0], 3, 1e-12);
  EXPECT_NEAR(velocity[1], -0.5 * room / 0.01, 1e-4);
  EXPECT_NEAR(velocity[5], 0, 1e-3);
}

TEST(Contact, NeverPullsAndLetsABodyLeaveThroughAnOpening)
{
  EXPECT_EQ(collide(Scene<2>(body("a", block + "Velocity = 0, 5")), 0.01)[0].velocity[1], 5);
  const Scene<2> open(section("Fluid", "Convection = none",
                              section("Boundary out", "Side = ymin;Type = pressure;Pressure = 0")) +
                      body("a", block + "Velocity = 0, -5"));
  EXPECT_EQ(collide(open, 0.01)[0].velocity[1], -5);
}

} // namespace
} // namespace isochor::rigid_test
