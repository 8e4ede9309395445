#include <isochor/fluid/fluid.h>

#include "fixtures.h"

namespace isochor::rigid_test {
namespace {

/// Of the faces of one component, by their part in a body, over all ranks.
template <int dim>
double covered_volume(const Scene<dim> &scene, std::size_t b, int c)
{
  const Cover<dim> &cover = scene.rigid.region().cover();
  double volume = 0;
  const Footprint &print = cover.footprints(b)[c];
  for (const Footprint::Closed &face : print.closed)
    volume += face.volume;
  for (const Footprint::Run &run : print.runs)
    volume += run.volume * run.length;
  for (const Footprint::Cut &face : print.cut)
    volume += face.volume * (1 - face.open_share);
  return mpi::sum(volume, MPI_COMM_WORLD);
}

/// The wall's place is right to second order: (h / R)^2 is 1 % in 2D and 4 % in 3D.
TEST(Cover, HasTheVolumeOfABall)
{
  for (const std::string motion : {"", ";Free = all"}) {
    const Scene<2> disc(body("a", "Inside = (X - 0.48)^2 + (Y - 0.51)^2 < 0.3^2" + motion));
    const Scene<3> ball(
        body("a", "Inside = (X - 0.48)^2 + (Y - 0.51)^2 + (Z - 0.5)^2 < 0.3^2" + motion));
    for (int c = 0; c < 2; ++c)
      EXPECT_NEAR(covered_volume(disc, 0, c) / (pi * 0.09), 1, 0.01);
    for (int c = 0; c < 3; ++c)
      EXPECT_NEAR(covered_volume(ball, 0, c) / (4 * pi / 3 * 0.027), 1, 0.04);
  }
}

TEST(Cover, FollowsABodyAcrossAPeriodicSideAndCountsAnOverlapOnce)
{
  Scene<2> scene(body("disc", "Inside = (X - 0.5)^2 + (Y - 0.7)^2 < 0.25^2;Velocity = 1, 0") +
                     body("floor", "Inside = Y < 0.25"),
                 {true, false});
  const double area = pi * 0.25 * 0.25;
  scene.move_to(Pose().moved({{0.43, 0, 0}, {}}));
  EXPECT_NEAR(covered_volume(scene, 0, 0) / area, 1, 0.01);
  scene.move_to(Pose().moved({{0.43, -0.45, 0}, {}}));
  EXPECT_NEAR(covered_volume(scene, 0, 0) / area, 0.5, 0.01);
  EXPECT_NEAR(covered_volume(scene, 1, 0), 0.25, 1e-6);
}

/// The first body is the slab |n . (x - centre)| < half_width, with a unit normal n. A face at the
/// distance s from it meets the wall at theta = s / (h |n_d|) along each direction d.
template <int dim>
void check_wall_fractions(const Point &normal, double half_width, const std::string &motion = "")
{
  const Point center{0.5, 0.503, dim == 3 ? 0.5 : 0};
  const double h = Scene<dim>::h;
  const Scene<dim> scene(
      body("a", concat("Inside = abs(", normal[0], "*(X - 0.5) + ", normal[1], "*(Y - 0.503)",
                       dim == 3 ? concat(" + ", normal[2], "*(Z - 0.5)") : "", ") < ", half_width,
                       "*dx", motion)));
  int n_checked = 0;
  double largest_error = 0;
  for (const Footprint &print : scene.rigid.region().cover().footprints(0))
    for (const Footprint::Cut &face : print.cut) {
      const Point x = scene.first().center() + face.arm;
      const double height = std::abs(dot(normal, x - center)) / h - half_width;
      if (height < 0.03 || distance(x, center) > 0.4)
        continue;
      double n_links = 0;
      double slopes = 0;
      for (const double n : normal)
        if (std::abs(n) > height) {
          ++n_links;
          slopes += std::abs(n);
        }
      EXPECT_EQ(face.n_links, n_links);
      if (n_links > 0) // The sum of 1 / theta is slopes / height.
        largest_error =
            std::max(largest_error, std::abs(slopes / (face.wall_coefficient + n_links) - height));
      ++n_checked;
    }
  EXPECT_GT(mpi::sum(n_checked, MPI_COMM_WORLD), 20);
  EXPECT_LT(mpi::max(largest_error, MPI_COMM_WORLD), 1e-3);
}

TEST(Cover, FindsTheWallFractionsOfASlantedSlab)
{
  for (const char *motion : {"", ";Angular velocity = 1"})
    check_wall_fractions<2>({0.6, 0.8, 0}, 2.2, motion);
  check_wall_fractions<3>({0.36, 0.8, 0.48}, 2.2);
}

/// Steps of nu dt / h^2 = 10, for 40 times the decay time 0.4^2 / (pi^2 nu) of the slowest mode.
void settle(Fluid<2> &fluid)
{
  const double dt = 0.1;
  fluid.initialize();
  fluid.find_initial_pressure(dt);
  for (int k = 0; k < 80; ++k)
    fluid.advance({k * dt, dt, (k + 1) * dt});
}

/// The force on the first body, between a side at rest and one that slides at the speed 1.
double couette_force(const std::string &bodies)
{
  Scene<2> scene(section("Fluid", "Convection = none",
                         section("Boundary lid", "Side = ymax;Type = velocity;Velocity = 1, 0")) +
                     bodies,
                 {true, false});
  Fluid<2> fluid(scene.grid, scene.problem, &scene.rigid);
  settle(fluid);
  return scene.rigid.states()[0].force[0];
}

/// To second order, wherever the wall lies: (h/gap)² is 0.007.
TEST(RigidSystem, FeelsCouettesStress)
{
  for (const double top : {0.6, 0.61, 0.62})
    EXPECT_NEAR(couette_force(body("a", concat("Inside = Y > 0.3 && Y < ", top))), 0.1 / (1 - top),
                0.002 * 0.1 / (1 - top));
}

TEST(Fluid, MobilityRemovesAGradientAndKeepsTheNextStepsForce)
{
  const Scene<2> scene("", {true, false});
  Fluid<2> fluid(scene.grid, scene.problem, nullptr);
  fluid.initialize();
  const auto spread = [&](FaceField<2> &force) {
    for (const Patch<2> *patch : scene.grid->leaves())
      for (int c = 0; c < 2; ++c)
        for_each_index(patch->owned(c),
                       [&](const Index<2> &face) { force[c][patch->layout(face)] = 3; });
  };
  spread(fluid.start_force());
  const FaceField<2> &acceleration = fluid.mobility(spread, PressureResponse::full);
  for (const Patch<2> *patch : scene.grid->leaves())
    for_each_index(patch->cells, [&](const Index<2> &face) {
      EXPECT_NEAR(acceleration[0][patch->layout(face)], 3, 1e-12);
      EXPECT_NEAR(acceleration[1][patch->layout(face)], 0, 1e-12);
    });
  fluid.advance({0, 1e-4, 1e-4});
  EXPECT_NEAR(fluid.max_speed(), 3e-4, 1e-7);
}

} // namespace
} // namespace isochor::rigid_test
