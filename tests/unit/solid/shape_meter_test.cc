#include <isochor/base/text.h>

#include "fixtures.h"

#include <unistd.h>

#include <fstream>

namespace isochor::solid_test {
namespace {

/// Stretches the axes by 3, 1 and 2, turns them about z and then about x, and moves far away.
template <int dim>
Vec<dim> stretch_and_turn(const Vec<dim> &X)
{
  Vec<dim> x{};
  x[0] = 0.6 * 3 * X[0] - 0.8 * X[1];
  x[1] = 0.8 * 3 * X[0] + 0.6 * X[1];
  if constexpr (dim == 3)
    x = {x[0], 0.28 * x[1] - 0.96 * 2 * X[2], 0.96 * x[1] + 0.28 * 2 * X[2]};
  for (double &coordinate : x)
    coordinate += 1000;
  return x;
}

template <int dim>
void expect_centroid(Specimen<dim> &specimen, const Vec<dim> &expected, double tolerance = 1e-13)
{
  for (int d = 0; d < dim; ++d)
    EXPECT_NEAR(specimen.statistic(concat("s.centroid_", axis_names[d])), expected[d], tolerance);
}

/// The mesh has the symmetry of a square or a cube about the centre, so its ellipsoid is a sphere.
/// The bounds are the round-off of coordinates of 1000.
template <int dim>
void check_image_of_sphere(const std::string &mesh, const Vec<dim> &center)
{
  SCOPED_TRACE(mesh);
  Specimen<dim> specimen(mesh);
  expect_centroid<dim>(specimen, center);
  EXPECT_NEAR(specimen.statistic("s.deformation"), 0, 1e-13);
  specimen.deform(stretch_and_turn<dim>);
  expect_centroid<dim>(specimen, stretch_and_turn<dim>(center), 1e-11);
  EXPECT_NEAR(specimen.statistic("s.deformation"), (3.0 - 1) / (3 + 1), 1e-11);
}

TEST(ShapeMeter, GivesTheAxesOfAStretchedBody)
{
  for (const std::string &element : elements) {
    check_image_of_sphere<2>(unit_box<2>(element, true), {0.5, 0.5});
    check_image_of_sphere<3>(unit_box<3>(element), {0.5, 0.5, 0.5});
  }
  check_image_of_sphere<2>(
      section("Mesh", "Shape = curve|Closed = true|Cells = 12|Map = cos(2*pi*s1), -sin(2*pi*s1)"),
      {0, 0});
}

/// Its nodes crowd to one side, and its perimeter has another centroid than its area.
TEST(ShapeMeter, WeighsWhatACurveEncloses)
{
  Specimen<2> triangle(section("Mesh", "Shape = curve|Closed = true|Cells = 6|Map = "
                                       "if(s1 < 0.7, 6*s1, 0), if(abs(s1 - 5/6) < 0.1, 4, 0)"));
  expect_centroid<2>(triangle, {4.0 / 3, 4.0 / 3});
  // An isosceles right triangle has the principal variances a²/12 and a²/36.
  EXPECT_NEAR(triangle.statistic("s.deformation"), (std::sqrt(3) - 1) / (std::sqrt(3) + 1), 1e-13);
}

TEST(ShapeMeter, WeighsWhatASurfaceEncloses)
{
  const std::string path = concat(testing::TempDir(), "isochor-octahedron-", getpid(), ".inp");
  std::ofstream(path) << "*NODE\n1,1,0,0\n2,0,1,0\n3,-1,0,0\n4,0,-1,0\n5,0,0,1\n6,0,0,-1\n"
                         "*ELEMENT,TYPE=S3\n1,1,2,5\n2,2,3,5\n3,3,4,5\n4,4,1,5\n"
                         "5,1,2,6\n6,2,3,6\n7,3,4,6\n8,4,1,6\n";
  const std::string mesh = section("Mesh", "File = " + path);
  check_image_of_sphere<3>(mesh, {0, 0, 0});
  // Two pyramids of heights 3 and 1, each with its centroid at a quarter of that.
  Specimen<3> kite(mesh + "set Initial position = X, Y, if(Z > 0, 3*Z, Z)");
  expect_centroid<3>(kite, {0, 0, (3 * 0.75 - 1 * 0.25) / 4});
  std::remove(path.c_str());
}

TEST(ShapeMeter, WeighsAnOpenShapeByItsPresentLengthOrArea)
{
  Specimen<2> corner(section("Mesh", "Shape = curve|Cells = 4|Map = s1, 0") +
                     "set Initial position = 6*min(X, 0.5), 2*max(X - 0.5, 0)");
  expect_centroid<2>(corner, {(3 * 1.5 + 3) / 4, 0.5 / 4});
  EXPECT_TRUE(std::isnan(corner.statistic("s.deformation")));

  Specimen<3> trapezium(section("Mesh", "Shape = surface|Cells = 3, 2|Map = s1, s2*(1 + s1), 2"));
  expect_centroid<3>(trapezium, {5.0 / 9, 7.0 / 9, 2});
  EXPECT_TRUE(std::isnan(trapezium.statistic("s.deformation")));
}

TEST(ShapeMeter, StaysFiniteWithoutAVolume)
{
  Specimen<2> ring(
      section("Mesh", "Shape = curve|Closed = true|Cells = 12|Map = cos(2*pi*s1), sin(2*pi*s1)"));
  ring.deform([](const Vec<2> &X) { return Vec<2>{2 + X[0], 3}; });
  expect_centroid<2>(ring, {2, 3});
  EXPECT_NEAR(ring.statistic("s.deformation"), 1, 1e-7); // the root of round-off
  ring.deform([](const Vec<2> &X) { return Vec<2>{2 + X[0], 3 + X[0] * X[1]}; });
  expect_centroid<2>(ring, {2, 3});
  ring.deform([](const Vec<2> &) { return Vec<2>{2, 3}; });
  expect_centroid<2>(ring, {2, 3});
  EXPECT_EQ(ring.statistic("s.deformation"), 0);
}

} // namespace
} // namespace isochor::solid_test
