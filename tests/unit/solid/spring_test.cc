#include <isochor/base/text.h>

#include "fixtures.h"

#include <unistd.h>

#include <fstream>

namespace isochor::solid_test {
namespace {

/// The unit length along x.
template <int dim>
std::string spring(const std::string &entries, const std::string &element = "P1")
{
  return section("Mesh", concat("Shape = curve|Cells = 37|Element = ", element, "|Map = s1, 0",
                                dim == 2 ? "" : ", 0")) +
         section("Material", "Model = spring|" + entries);
}

/// ∫ T dX at a uniform stretch.
template <int dim>
double mean_tension(Specimen<dim> &line, double stretch, double time = 0)
{
  line.deform([&](Vec<dim> X) {
    X[0] *= stretch;
    return X;
  });
  return -line.moment(
      0, [](const Vec<dim> &X) { return X[0]; }, time);
}

template <int dim>
void check_cord()
{
  for (const std::string rest : {"0.8", "0.8 + t"}) {
    Specimen<dim> rod(spring<dim>("Stiffness = 3|Rest stretch = " + rest));
    Specimen<dim> cord(spring<dim>("Stiffness = 3|Tension only = true|Rest stretch = " + rest));
    EXPECT_NEAR(mean_tension(rod, 0.5), -0.9, 1e-12);
    EXPECT_NEAR(mean_tension(cord, 1.5), 2.1, 1e-12);
    for (const double stretch : {0.79, 0.5, 0.0})
      EXPECT_EQ(mean_tension(cord, stretch), 0);
  }
}

TEST(Spring, ACordPullsAndNeverPushes)
{
  check_cord<2>();
  check_cord<3>();
}

template <int dim>
void check_muscle(const std::string &element)
{
  Specimen<dim> uniform(spring<dim>("Stiffness = 3|Rest stretch = 1 - t^2", element));
  Specimen<dim> graded(spring<dim>("Stiffness = 3 + X|Rest stretch = 1 - t*f/(3 + X)", element) +
                       section("Field f", "Value = 2*X"));
  for (const double t : {0.7, 0.0, 0.2}) {
    EXPECT_NEAR(mean_tension(uniform, 1.1, t), 3 * (0.1 + t * t), 1e-12);
    EXPECT_NEAR(mean_tension(graded, 1.1, t), 0.35 + t, 1e-12);
  }
}

TEST(Spring, TheRestStretchFollowsTimePlaceAndFields)
{
  for (const char *element : {"P1", "P2"}) {
    check_muscle<2>(element);
    check_muscle<3>(element);
  }
}

TEST(Spring, RefusesARestStretchThatCannotBe)
{
  const auto failure = [](const std::string &rest) -> std::string {
    try {
      Specimen<2> line(spring<2>("Stiffness = 3|Rest stretch = " + rest));
      line.force(0);
      line.force(2);
    } catch (const InputError &error) {
      return error.what();
    }
    return "accepted";
  };
  EXPECT_EQ(failure("1 - t/2"), "accepted");
  EXPECT_THAT(failure("1 - t"), HasSubstr("Rest stretch: The value is -1 at t = 2."));
  EXPECT_THAT(failure("1 - t*(X > 0.95)"), HasSubstr("The value is -1 at t = 2."));
  EXPECT_THAT(failure("sqrt(1 - t*X)"), HasSubstr("is not finite at X = "));
  EXPECT_THAT(failure("1 + t*dt"), HasSubstr("cannot follow an automatic dt"));
}

/// A triangle has one cord along its edge on the x axis, and one that leaves it along z.
TEST(Spring, CordsOfASurfaceHaveTheirFilesData)
{
  const std::string path = concat(testing::TempDir(), "isochor-cords-", getpid(), ".vtk");
  std::ofstream(path) << "# vtk DataFile Version 3.0\ncords\nASCII\nDATASET POLYDATA\n"
                         "POINTS 4 double\n0 0 0 1 0 0 0 1 0 0 1 2\n"
                         "LINES 2 6\n2 0 1\n2 2 3\nPOLYGONS 1 4\n3 0 1 2\n"
                         "CELL_DATA 3\nFIELD data 2\nmaterial 1 3 int\n2 2 1\nk 1 3 double\n3 5 9\n"
                         "POINT_DATA 4\nFIELD data 1\nheight 1 4 double\n0 0 0 2\n";
  for (const std::string entries : {"", "|Element = P2|Refinements = 2"}) {
    Specimen<3> leaflet(
        section("Mesh", concat("File = ", path, entries)) + section("Material", "Model = none") +
        section("Field k", "Array = k") + section("Field height", "Array = height") +
        section("Material c", "Model = spring|On = 2|Stiffness = k|Rest stretch = t*height/4"));
    EXPECT_NEAR(leaflet.stress_integral(0, 0), 3, 1e-12);
    EXPECT_NEAR(-leaflet.moment(
                    2, [](const Vec<3> &X) { return X[2]; }, 1),
                5 * (2 - 0.5), 1e-12);
  }
  std::remove(path.c_str());
}

} // namespace
} // namespace isochor::solid_test
