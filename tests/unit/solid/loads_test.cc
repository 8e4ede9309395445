#include <isochor/base/text.h>

#include "fixtures.h"

namespace isochor::solid_test {
namespace {

template <int dim>
std::string vector_of(const std::string &x, const std::string &y)
{
  return concat(x, ", ", y, dim == 3 ? ", 0" : "");
}

/// Σ f · u
template <int dim>
double power(Specimen<dim> &specimen, double time = 0)
{
  const NodalVectors<dim> force = specimen.force(time);
  double sum = 0;
  for (std::size_t i = 0; i < force.size(); ++i)
    for (int d = 0; d < dim; ++d)
      sum += force[i][d] * specimen.u[i][d];
  return mpi::sum(sum, specimen.comm);
}

/// At a stretch of 2 along X the rubber has P₁₁ = G (2 − 1/2) = 3, and no other stress.
template <int dim>
void check_equilibrium(const std::string &element)
{
  Specimen<dim> bar(unit_box<dim>(element) + rubber +
                    section("Traction a", "On = xmax|Value = " + vector_of<dim>("3", "0")) +
                    section("Traction b", "On = xmin|Value = " + vector_of<dim>("-3", "0")));
  EXPECT_GT(bar.largest_force(), 0.1);
  for (Vec<dim> &x : bar.x)
    x[0] *= 2;
  EXPECT_LT(bar.largest_force(), 1e-13) << element;
}

TEST(Traction, BalancesAUniformStressAtEveryNode)
{
  for (const std::string &element : elements) {
    check_equilibrium<2>(element);
    check_equilibrium<3>(element);
  }
}

TEST(BodyForce, ActsAtTheCentroidHoweverTheBodyIsDeformed)
{
  // A trapezium of area 3/2, with ∫ X = 5/6 and ∫ Y = 7/6.
  Specimen<2> plate(section("Mesh", "Shape = box|Cells = 40, 40|Map = s1, s2*(1 + s1)") +
                    section("Body force g", "Value = 0, -2"));
  const NodalVectors<2> at_rest = plate.force();
  plate.ripple(0.3);
  EXPECT_EQ(plate.force(), at_rest);
  EXPECT_NEAR(plate.total_force(1), -3, 1e-12);
  // Lumping is of second order: h² = 6e-4.
  EXPECT_NEAR(plate.stress_integral(1, 0), 2 * 5.0 / 6, 6e-4);
  EXPECT_NEAR(plate.stress_integral(1, 1), 2 * 7.0 / 6, 6e-4);
}

TEST(BodyForce, IsIntegratedByTheLengthOfACurveAndFollowsTheStep)
{
  // On quadratic lines the weights are Simpson's, which are exact for a cubic.
  Specimen<3> thread(section("Mesh", "Shape = curve|Element = Q2|Cells = 4|Map = 3*s1, 4*s1, 0") +
                     section("Body force f", "Value = 0, 0, X^3/dt"));
  EXPECT_NEAR(thread.total_force(2), 5 * 27.0 / 4 / 0.01, 1e-10);
  thread.step->set(0.5);
  thread.structure.forces().step_changed();
  EXPECT_NEAR(thread.total_force(2), 5 * 27.0 / 4 / 0.5, 1e-12);
}

/// Σ f · u = −p dV/dt. The volume is a cubic in the positions, for which five points are exact.
template <int dim>
void check_work_of_pressure(const std::string &element)
{
  Specimen<dim> box(unit_box<dim>(element) + section("Pressure p", "Value = 3"));
  double rate = 0;
  for (const auto &[shift, weight] : {std::pair(-2, 1), {-1, -8}, {1, 8}, {2, -1}}) {
    box.ripple(0.1 + 0.01 * shift);
    rate += weight * box.statistic("s.volume") / 0.12;
  }
  box.ripple(0.1);
  EXPECT_GT(std::abs(rate), 0.01);
  EXPECT_NEAR(power(box), -3 * rate, 1e-11) << element;
}

TEST(Pressure, DoesWorkAsTheVolumeChanges)
{
  for (const std::string &element : elements) {
    check_work_of_pressure<2>(element);
    check_work_of_pressure<3>(element);
  }
}

TEST(Pressure, GivesArchimedesLiftIfItIsHydrostatic)
{
  for (const std::string &element : elements) {
    Specimen<3> box(unit_box<3>(element) + section("Pressure p", "Value = 7 - 2*Z"));
    box.deform([](Vec<3> X) { return Vec<3>{3 * X[0] + X[2], X[1], X[2]}; });
    EXPECT_NEAR(box.total_force(2), 2 * 3, 1e-12) << element;
    EXPECT_NEAR(box.total_force(0), 0, 1e-12) << element;
  }
}

TEST(Pressure, TurnsAndGrowsWithAnOpenFace)
{
  // The face X = 1 comes to run from (1, 0) to (1, 0) + (3, 4), so its normal is (4, −3)/5.
  Specimen<2> box(unit_box<2>() + section("Pressure p", "On = xmax|Value = t"));
  box.deform([](Vec<2> X) { return Vec<2>{X[0] + 3 * X[1], 4 * X[1]}; });
  EXPECT_NEAR(box.total_force(0, 2), -2 * 4, 1e-13);
  EXPECT_NEAR(box.total_force(1, 2), 2 * 3, 1e-13);
}

TEST(Damping, DissipatesTheIntegralOfItsCoefficientTimesTheSquaredSpeed)
{
  // ∫ (X/dt)(X² + Y²) = (1/4 + 1/6)/dt, for which Simpson's weights are exact.
  Specimen<2> box("set Damping = X/dt\n" + unit_box<2>("Q2"));
  box.ripple(0.1);
  box.u = box.X;
  EXPECT_NEAR(power(box), -5.0 / 12 / 0.01, 1e-11);
  box.step->set(0.25);
  box.structure.forces().step_changed();
  EXPECT_NEAR(power(box), -5.0 / 12 / 0.25, 1e-13);
}

/// With x = (X + Y², Y), u = (XY, Y²) and f = (0, 1): Ff = (2Y, 1) and ∇u f = (X, 2Y). So the power
/// −∫ T Ff · ∇u f is −T (1/2 + 1).
template <int dim>
void check_work_of_active_stress(const std::string &element)
{
  Specimen<dim> box(
      unit_box<dim>(element) +
      section("Active stress a", "Value = 2*t|Direction = " + vector_of<dim>("0", "5")));
  for (std::size_t i = 0; i < box.X.size(); ++i) {
    const Vec<dim> &X = box.X[i];
    box.x[i][0] += X[1] * X[1];
    box.u[i] = {X[0] * X[1], X[1] * X[1]};
  }
  EXPECT_NEAR(power(box, 3), -6 * 1.5, 1e-12) << element;
}

TEST(ActiveStress, DoesItsWorkInADeformationThatIsNotUniform)
{
  for (const char *element : {"Q2", "P2"}) {
    check_work_of_active_stress<2>(element);
    check_work_of_active_stress<3>(element);
  }
}

TEST(ActiveStress, HasNoNetForceOrTorque)
{
  Specimen<2> box(unit_box<2>("P1", true) +
                  section("Active stress a", "Value = (1 + X)*stretch|Direction = 1 + Y, X"));
  box.ripple(0.1);
  EXPECT_GT(box.largest_force(), 0.1);
  EXPECT_NEAR(box.total_force(0), 0, 1e-13);
  for (std::size_t i = 0; i < box.x.size(); ++i)
    box.u[i] = {-box.x[i][1], box.x[i][0]};
  EXPECT_NEAR(power(box), 0, 1e-13);
}

TEST(ActiveStress, PullsTheEndsOfACurveByItsValueTimesTheStretch)
{
  Specimen<2> thread(section("Mesh", "Shape = curve|Cells = 7|Map = s1, 0") +
                     section("Active stress a", "Value = 2"));
  thread.deform([](Vec<2> X) { return Vec<2>{0, 3 * X[0]}; });
  const NodalVectors<2> force = thread.force();
  for (std::size_t i = 0; i < force.size(); ++i) {
    const double X = thread.X[i][0];
    EXPECT_NEAR(force[i][1], X == 0 ? 6 : (X == 1 ? -6 : 0), 1e-13);
    EXPECT_EQ(force[i][0], 0);
  }
}

} // namespace
} // namespace isochor::solid_test
