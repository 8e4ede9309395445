#include <isochor/rigid/inertia.h>

#include <gtest/gtest.h>

namespace isochor {
namespace {

constexpr double round_off = 1e-13;
const std::vector<std::pair<double, Point>> particles{
    {1, {0.3, -1, 0.5}}, {2, {1, 0.2, 0}}, {0.5, {-0.7, 0.4, 2}}, {3, {0, 0.9, -0.6}}};
const Screw some_motion{{0.4, -1.1, 0.7}, {0.9, 0.2, -0.5}};

Moments moments_of_particles(const Pose &pose = {})
{
  Moments moments;
  for (const auto &[mass, arm] : particles)
    moments.add(mass, pose.turned(arm));
  return moments;
}

void expect_equal(const Moments &a, const Moments &b)
{
  EXPECT_NEAR(a.zeroth, b.zeroth, round_off);
  EXPECT_LT(distance(a.first, b.first), round_off);
  for (int d = 0; d < 3; ++d)
    EXPECT_LT(distance(a.second[d], b.second[d]), round_off);
}

TEST(Pose, AThirdOfATurnAboutTheDiagonalPermutesTheAxes)
{
  const double angle = 2 * std::acos(-1.0) / 3 / std::sqrt(3.0);
  const Pose pose = Pose().moved({{1, 2, 3}, {angle, angle, angle}});
  EXPECT_LT(distance(pose.turned({1, 2, 3}), Point{3, 1, 2}), round_off);
  EXPECT_LT(distance(pose.turned_back({3, 1, 2}), Point{1, 2, 3}), round_off);
  EXPECT_EQ(pose.displacement.linear, (Point{1, 2, 3}));
}

TEST(Pose, TurnsAboutTheAxesOfTheBoxAndNotItsOwn)
{
  const double quarter = std::acos(0.0);
  const Pose pose = Pose().moved({{}, {0, 0, quarter}}).moved({{}, {quarter, 0, 0}});
  EXPECT_LT(distance(pose.turned({1, 0, 0}), Point{0, 0, 1}), round_off);
}

TEST(Screw, GivesThePowerOfAForceAndTheMotionOfAPoint)
{
  const Point force{2, -3, 0.5};
  const Point arm{0.3, 0.8, -1};
  EXPECT_EQ((Screw{{1, 0, 0}, {0, 0, 2}}.at({3, 0, 0})), (Point{1, 6, 0}));
  EXPECT_NEAR(dot(Screw::of_force(force, arm), some_motion), dot(force, some_motion.at(arm)),
              round_off);
  for (int c = 0; c < 3; ++c)
    EXPECT_NEAR(some_motion.linear[c] + dot(some_motion.slope(c), arm), some_motion.at(arm)[c],
                round_off);
}

/// The integral of x^a y^b z^c over the unit simplex is a! b! c! / (a + b + c + 3)!.
TEST(Moments, OfTheUnitTetrahedronAboutAnyPoint)
{
  const Point o{};
  const Point x{1, 0, 0};
  const Point y{0, 1, 0};
  const Point z{0, 0, 1};
  const Point center{0.7, -0.4, 2};
  Moments exact{1.0 / 6, Point{1.0 / 24, 1.0 / 24, 1.0 / 24} - 1.0 / 6 * center, {}};
  for (int i = 0; i < 3; ++i)
    for (int j = 0; j < 3; ++j)
      exact.second[i][j] =
          (i == j ? 2 : 1) / 120.0 - (center[i] + center[j]) / 24 + center[i] * center[j] / 6;
  expect_equal(Moments::within({{{o, y, x}}, {{o, x, z}}, {{o, z, y}}, {{x, y, z}}}, center, 3),
               exact);
}

TEST(Moments, OfARectangleAboutItsCorner)
{
  const std::array<Point, 4> corners{{{0, 0, 0}, {2, 0, 0}, {2, 3, 0}, {0, 3, 0}}};
  std::vector<FlatFacet> sides(4);
  for (int k = 0; k < 4; ++k)
    sides[k].corners = {corners[k], corners[(k + 1) % 4], corners[(k + 1) % 4]};
  expect_equal(Moments::within(sides, {}, 2), {6, {6, 9, 0}, {{{8, 9, 0}, {9, 18, 0}, {}}}});
}

TEST(Moments, OfARowAreThoseOfItsPoints)
{
  Moments row;
  row.add_row(0.5, {-1, 0.3, 0.2}, 7, 0.25);
  Moments points;
  for (int i = 0; i < 7; ++i)
    points.add(0.5, {-1 + 0.25 * i, 0.3, 0.2});
  expect_equal(row, points);
}

TEST(Moments, TurnAsTheirPointsDo)
{
  const Pose pose = Pose().moved(some_motion);
  expect_equal(moments_of_particles().turned(pose), moments_of_particles(pose));
}

TEST(Inertia, NeedsTheSumOfNewtonsForcesOnItsParticles)
{
  const Point spin{1.5, -0.3, 0.8};
  Screw sum;
  for (const auto &[mass, arm] : particles)
    sum += Screw::of_force(mass * (some_motion.at(arm) + cross(spin, cross(spin, arm))), arm);
  const Screw error = Inertia::of(moments_of_particles()).needed_for(some_motion, spin) - sum;
  EXPECT_LT(std::sqrt(dot(error, error)), round_off);
}

TEST(Inertia, IsInvertedWithinTheFreeDirectionsAlone)
{
  const ScrewMatrix mass = Inertia::of(moments_of_particles()).matrix();
  const Directions free{true, false, true, false, true, true};
  const Screw velocity = inverse_within(mass, free) * some_motion;
  for (int i = 0; i < Screw::size; ++i)
    if (free[i])
      EXPECT_NEAR((mass * velocity)[i], some_motion[i], round_off);
    else
      EXPECT_NEAR(velocity[i], 0, round_off);
}

} // namespace
} // namespace isochor
