#include <isochor/rigid/distance_rows.h>

#include "fixtures.h"

namespace isochor::rigid_test {
namespace {

/// Facets of length l lie up to l^2 / (8 R) inside a ball, and a table of spacing h / 2 errs by up
/// to (dim - 1) (h / 2)^2 / (8 r). With r = R - 2 h that is below 0.025 h for R = 4.8 h.
constexpr double error_in_cells = 0.025;

template <int dim>
void check_ball(const std::string &motion)
{
  const Scene<dim> scene(body("a", concat("Inside = (X - 0.48)^2 + (Y - 0.51)^2",
                                          dim == 3 ? " + (Z - 0.5)^2" : "", " < 0.3^2", motion)));
  const double h = scene.h;
  const Point center{0.48, 0.51, dim == 3 ? 0.5 : 0};
  EXPECT_LT(distance(scene.first().center(), center), 1e-3 * h);
  EXPECT_NEAR(scene.first().reach(), 0.3, error_in_cells * h);
  EXPECT_NEAR(scene.first().compactness(), 1, 0.01);
  for (int k = 0; k < 20; ++k) {
    const Point slope{std::cos(k), std::sin(k), dim == 3 ? std::sin(3.0 * k) : 0};
    const Point normal = 1 / norm(slope) * slope;
    for (const double height : {-2 * h, -0.4 * h, 0.0, 0.7 * h, 2 * h})
      EXPECT_NEAR(scene.first().distance(center + (0.3 + height) * normal), height,
                  error_in_cells * h);
    EXPECT_GT(dot(scene.first().normal(center + 0.3 * normal), normal), 0.999);

    // Further off it may only be too small, since the grid leaps by it.
    const double far = scene.first().distance(center + (0.3 + 3 * h) * normal);
    EXPECT_GT(far, wall_band * h);
    EXPECT_LT(far, (3 + error_in_cells) * h);
  }
}

TEST(RigidShape, GivesTheDistanceToABall)
{
  for (const char *motion : {"", ";Free = x"}) {
    check_ball<2>(motion);
    check_ball<3>(motion);
  }
}

TEST(RigidShape, KeepsTheCornersOfAConditionAndOfAMesh)
{
  for (const std::string &text :
       {body("a", "Inside = abs(X - 0.51) < 0.2 && abs(Y - 0.52) < 0.1"),
        section("Rigid body a", "Solid side = inside",
                section("Mesh", "Shape = box;Map = 0.31 + 0.4*s1, 0.42 + 0.2*s2"))}) {
    const Scene<2> scene(text);
    EXPECT_NEAR(scene.first().distance({0.74, 0.66, 0}), 0.05, 0.1 * scene.h)
        << "A condition is traced on a lattice.";
    EXPECT_NEAR(scene.first().distance({0.69, 0.59, 0}), -0.02, 1e-6);
  }
}

TEST(RigidShape, OfAVesselHoldsTheFluid)
{
  const Scene<2> scene(body("a", "Inside = abs(Y - 0.5) < 0.3;Solid side = outside"));
  const NearestWall wall = scene.rigid.region().nearest_wall({0.4, 0.76, 0});
  EXPECT_NEAR(wall.distance, 0.04, 1e-6);
  EXPECT_NEAR(wall.normal[1], -1, 1e-6);
  EXPECT_NEAR(scene.first().distance({0.4, 0.15, 0}), -0.05, 1e-6);
}

TEST(RigidShape, ComesBackAcrossAPeriodicSide)
{
  const Scene<2> scene(
      body("a", "Inside = (X - 0.95)^2 + (Y - 0.5)^2 < 0.2^2;Angular velocity = 3"), {true, false});
  for (const double x : {0.17, -2.83, 5.17}) {
    const NearestWall wall = scene.rigid.region().nearest_wall({x, 0.5, 0});
    EXPECT_NEAR(wall.distance, 0.02, error_in_cells * scene.h);
    EXPECT_LT(distance(wall.velocity, Point{0, 3 * 0.22, 0}), 1e-4);
  }
}

TEST(RigidBody, TakesItsWallAlongToAPose)
{
  Scene<2> scene(body("a", "Inside = abs(X - 0.5) < 0.3 && abs(Y - 0.5) < 0.1;Free = all"));
  scene.move_to(Pose().moved({{0.1, -0.05, 0}, {0, 0, pi / 6}}));
  const Point across{-0.5, std::sqrt(0.75), 0};
  const Point along{std::sqrt(0.75), 0.5, 0};
  const Point center{0.6, 0.45, 0};
  EXPECT_NEAR(scene.first().distance(center + 0.13 * across + 0.2 * along), 0.03, 1e-6);
  EXPECT_NEAR(scene.first().distance(center + 0.28 * along), -0.02, 1e-6);
  EXPECT_NEAR(scene.first().shape_bounds().upper[1], 0.45 + 0.3 * along[1] + 0.1 * across[1], 1e-6);
}

TEST(RigidBody, HasTheVolumeAndTheMomentsOfAnEllipsoid)
{
  const Scene<3> scene(body(
      "a", "Inside = ((X - 0.5)/0.4)^2 + ((Y - 0.5)/0.3)^2 + ((Z - 0.5)/0.2)^2 < 1;Free = all"));
  const Moments &moments = scene.first().moments();
  const Point axes{0.4, 0.3, 0.2};
  const double volume = 4 * pi / 3 * axes[0] * axes[1] * axes[2];
  EXPECT_NEAR(moments.zeroth / volume, 1, 0.005);
  for (int d = 0; d < 3; ++d)
    EXPECT_NEAR(moments.second[d][d] / (volume * axes[d] * axes[d] / 5), 1, 0.01);
}

TEST(RigidBody, MeasuresTheThicknessOfAPlateToAnEighthOfACell)
{
  const Scene<2> scene(body("a", "Inside = abs(X - 0.5) < 0.3 && abs(Y - 0.5) < 0.7*dx;Free = y"));
  EXPECT_NEAR(scene.first().thickness(), 1.4, 0.125);
}

} // namespace
} // namespace isochor::rigid_test
