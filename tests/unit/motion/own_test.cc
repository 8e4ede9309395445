#include <isochor/motion/own/incompressibility.h>
#include <isochor/motion/own/own_motion.h>

#include "fixtures.h"

namespace isochor::motion_test {
namespace {

TEST(NodeHistory, DifferentiatesCubicsExactlyOverUnevenSteps)
{
  const auto at = [](double t) { return NodalVectors<2>{{t * t * t - t, 3 * t * t}}; };
  NodeHistory<2> history(at(0));
  history.start(at(0), at(0), 1);
  double time = 0;
  for (const double dt : {0.3, 0.1, 0.12}) {
    history.push(at(time + dt / 2), dt);
    time += dt;
  }
  const double dt = 0.05;
  const double middle = time + dt / 2;
  const auto derivative = [&](int order, int d) {
    NodeHistory<2>::Derivative rule;
    history.differentiate(dt, order, rule);
    return rule.rate * (at(middle)[0][d] - history.last()[0][d]) + rule.offset[0][d];
  };
  EXPECT_NEAR(derivative(2, 0), 6 * middle, 1e-10);
  EXPECT_NEAR(derivative(1, 1), 6 * middle, 1e-10);
  NodalVectors<2> guess;
  history.evaluate(dt / 2, 2, 0, guess);
  EXPECT_NEAR(guess[0][1], at(middle)[0][1], 1e-12);
}

/// The largest error of a term's tangent along an uneven direction, over the largest change of the
/// force. The solid is deformed.
double error_of_tangent(Structure<2> &structure, Term<2> &term)
{
  const std::vector<Point> &X = structure.mesh().local_reference();
  const int n = static_cast<int>(X.size());
  const int n_owned = static_cast<int>(structure.mesh().node_ids().size());
  const auto direction = [&](int i, int d) {
    return std::sin(40 * X[i][0] + 23 * (d + 1) * X[i][1]);
  };
  const double rate = 7;
  NodalVectors<2> x(n);
  NodalVectors<2> u(n);
  const auto force_at = [&](double shift) {
    for (int i = 0; i < n; ++i)
      for (int d = 0; d < 2; ++d) {
        x[i][d] = X[i][d] + 0.2 * X[i][0] * X[i][1] * (1 - 2 * d) + shift * direction(i, d);
        u[i][d] = rate * shift * direction(i, d);
      }
    NodalVectors<2> force(n);
    term.add_force({x.data(), u.data(), 0}, force.data());
    return force;
  };
  const double shift = 1e-7;
  const NodalVectors<2> ahead = force_at(shift);
  const NodalVectors<2> behind = force_at(-shift);
  force_at(0);
  NodalMatrix matrix({structure.mesh().partition().blocks(), n, n_owned, 3});
  term.add_tangent({x.data(), u.data(), 0}, {matrix, rate, 1e-6});

  double error = 0;
  double largest = 0;
  for (int row = 0; row < 2 * n; ++row) {
    const double change = (behind[row / 2][row % 2] - ahead[row / 2][row % 2]) / (2 * shift);
    double product = 0;
    matrix.for_each_in_row(row / 2, [&](int j, const double *block) {
      for (int k = 0; k < 2; ++k)
        product += block[row % 2 * 3 + k] * direction(j, k);
    });
    error = std::max(error, std::abs(product - change));
    largest = std::max(largest, std::abs(change));
  }
  return mpi::max(error, MPI_COMM_WORLD) / mpi::max(largest, MPI_COMM_WORLD);
}

TEST(Tangents, AreTheDerivativesOfTheForces)
{
  const std::string loads = section("Pressure p", "Value = 9") +
                            section("Tether t", "On = xmin;Stiffness = 300") +
                            section("Active stress a", "Value = 4*stretch;Direction = 1, 1");
  for (const std::string element : {"Q1", "Q2", "P1", "P2"}) {
    Bench bench(square("Coupling = surface;Damping = 500", "0.4",
                       loads + section("Mesh", "Element = " + element)),
                "Convection = none");
    EXPECT_LT(error_of_tangent(bench.structure(), bench.structure().forces()), 1e-6) << element;
    Incompressibility<2> pressure(bench.structure());
    for (std::size_t i = 0; i < pressure.values().size(); ++i)
      pressure.values()[i][0] = 1 + bench.motion().position()[i][0];
    pressure.share();
    EXPECT_LT(error_of_tangent(bench.structure(), pressure), 1e-6) << element;
  }
}

TEST(OwnMotion, FollowsAUniformFlowAtAnyDensity)
{
  for (const std::string density : {"0.1", "1", "1e6"}) {
    Bench bench(square("Coupling = surface;Density = " + density), "Initial velocity = 2, -1");
    bench.advance(10);
    EXPECT_LT(bench.distance_from({20 * Bench::dt, -10 * Bench::dt}), 1e-10) << density;
  }
}

TEST(OwnMotion, TiesPassOnTheWholeLoad)
{
  Bench bench(
      square("Coupling = surface", "0.4", section("Traction t", "On = xmax;Value = 0.4, 0.8")),
      "Convection = none");
  bench.advance(3);
  EXPECT_NEAR(total(bench.motion().force(), 0), 0.1, 1e-4);
  EXPECT_NEAR(total(bench.motion().force(), 1), 0.2, 1e-4);
}

} // namespace
} // namespace isochor::motion_test
