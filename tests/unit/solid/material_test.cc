#include <isochor/base/text.h>
#include <isochor/solid/materials/pack_functions.h>

#include "fixtures.h"

#include <functional>

namespace isochor::solid_test {
namespace {

using Matrix = std::array<Vec<3>, 3>;

struct Invariants {
  explicit Invariants(const Matrix &F)
  {
    for (int i = 0; i < 3; ++i) {
      J +=
          F[0][i] * (F[1][(i + 1) % 3] * F[2][(i + 2) % 3] - F[1][(i + 2) % 3] * F[2][(i + 1) % 3]);
      I4 += std::pow(0.6 * F[i][0] + 0.8 * F[i][1], 2);
      for (int j = 0; j < 3; ++j) {
        const double C = F[0][i] * F[0][j] + F[1][i] * F[1][j] + F[2][i] * F[2][j];
        I1 += i == j ? C : 0;
        I2 -= C * C / 2;
        strain_square += std::pow((C - (i == j ? 1 : 0)) / 2, 2);
      }
    }
    I2 += I1 * I1 / 2;
    scale = std::pow(J, -2.0 / 3);
  }

  double J = 0, I1 = 0, I2 = 0, I4 = 0, strain_square = 0, scale;
};

struct Law {
  std::string entries;
  double (*energy)(const Invariants &);
};

double penalty_energy(double shear_modulus, double J)
{
  return shear_modulus * 1.4 / (3 * 0.2) * std::pow(std::log(J), 2);
}

double fibre_energy(const Invariants &s)
{
  const double E = 0.1 * s.scale * s.I1 + 0.7 * std::max(s.scale * s.I4, 1.0) - 1;
  return 0.5 * std::expm1(3 * (s.scale * s.I1 - 3)) + 4.0 / (2 * 5) * std::expm1(5 * E * E);
}

template <int dim>
std::vector<Law> laws()
{
  using S = const Invariants &;
  const std::string neo = "Model = neo-Hookean|Shear modulus = 2";
  const std::string mooney = "Model = Mooney-Rivlin|C1 = 2|C2 = 0.5";
  return {{neo + "|Stress-free reference = false", [](S s) { return s.I1; }},
          {neo, [](S s) { return s.I1 - 2 * std::log(s.J); }},
          {neo + "|Invariants = modified|Numerical Poisson ratio = 0.4",
           [](S s) { return s.scale * s.I1 + penalty_energy(2, s.J); }},
          {mooney + "|Stress-free reference = false", [](S s) { return 2 * s.I1 + s.I2 / 2; }},
          {mooney + "|Numerical Poisson ratio = 0.4",
           [](S s) { return 2 * s.I1 + s.I2 / 2 - 6 * std::log(s.J) + penalty_energy(5, s.J); }},
          {mooney + "|Invariants = modified",
           [](S s) { return s.scale * (2 * s.I1 + s.scale * s.I2 / 2); }},
          {"Model = Saint Venant-Kirchhoff|Shear modulus = 2|Lame lambda = 3",
           [](S s) { return 1.5 * std::pow((s.I1 - 3) / 2, 2) + 2 * s.strain_square; }},
          {concat("Model = Holzapfel-Gasser-Ogden|C10 = 0.5|C01 = 3|K1 = 4|K2 = 5|Dispersion = 0.1",
                  "|Fibre direction = 3, 4", dim == 2 ? "" : ", 0"),
           fibre_energy}};
}

/// Stretches the direction (3, 4, 0) if `amount` is positive.
template <int dim>
Matrix shear_and_stretch(double amount)
{
  const Matrix H{{{0.2, 0.15, -0.05}, {0.1, 0.12, 0.07}, {-0.03, 0.11, -0.1}}};
  Matrix F{{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};
  for (int i = 0; i < dim; ++i)
    for (int j = 0; j < dim; ++j)
      F[i][j] += amount * H[i][j];
  return F;
}

template <int dim>
void deform_uniformly(Specimen<dim> &specimen, const Matrix &F)
{
  specimen.deform([&](const Vec<dim> &X) {
    Vec<dim> x{};
    for (int i = 0; i < dim; ++i)
      for (int j = 0; j < dim; ++j)
        x[i] += F[i][j] * X[j];
    return x;
  });
}

double derivative(const std::function<double(double)> &f)
{
  return (f(1e-6) - f(-1e-6)) / 2e-6;
}

template <int dim>
void check_stress_against_energy()
{
  for (const Law &law : laws<dim>()) {
    Specimen<dim> specimen(unit_box<dim>() + section("Material", law.entries));
    for (const double amount : {1.0, -0.7}) {
      const Matrix F = shear_and_stretch<dim>(amount);
      deform_uniformly(specimen, F);
      for (int i = 0; i < dim; ++i)
        for (int j = 0; j < dim; ++j) {
          const double expected = derivative([&](double h) {
            Matrix G = F;
            G[i][j] += h;
            return law.energy(Invariants(G));
          });
          EXPECT_NEAR(specimen.stress_integral(i, j), expected, 1e-7) << law.entries;
        }
    }
  }
}

TEST(Material, StressIsTheDerivativeOfTheEnergy)
{
  check_stress_against_energy<2>();
  check_stress_against_energy<3>();
}

/// The energy of one Q1 cell, with the material at ½ ± `offset` and the penalty at
/// ½ ± `penalty_offset`.
template <int dim>
double cell_energy(const Specimen<dim> &cell, double offset, double penalty_offset)
{
  const auto invariants = [&](const Vec<dim> &corner, double distance) {
    Matrix F{};
    F[2][2] = 3 - dim;
    for (std::size_t a = 0; a < cell.X.size(); ++a)
      for (int j = 0; j < dim; ++j) {
        double gradient = 2 * cell.X[a][j] - 1;
        for (int k = 0; k < dim; ++k)
          gradient *= k == j ? 1 : 0.5 + (cell.X[a][k] == corner[k] ? distance : -distance);
        for (int i = 0; i < dim; ++i)
          F[i][j] += cell.x[a][i] * gradient;
      }
    return Invariants(F);
  };
  double energy = 0;
  for (const Vec<dim> &corner : cell.X) {
    const Invariants s = invariants(corner, offset);
    energy += s.scale * s.I1 + penalty_energy(2, invariants(corner, penalty_offset).J);
  }
  return energy / (1 << dim);
}

template <int dim>
void check_quadrature(const std::string &rule, double offset, double penalty_offset)
{
  Specimen<dim> cell(section("Mesh", dim == 2 ? "Shape = box|Cells = 1, 1|Map = s1, s2"
                                              : "Shape = box|Cells = 1, 1, 1|Map = s1, s2, s3") +
                         section("Material", laws<dim>()[2].entries + "|Quadrature = " + rule),
                     MPI_COMM_SELF);
  cell.ripple(0.1);
  const NodalVectors<dim> force = cell.force();
  for (std::size_t a = 0; a < force.size(); ++a)
    for (int d = 0; d < dim; ++d) {
      const double start = cell.x[a][d];
      const double slope = derivative([&](double h) {
        cell.x[a][d] = start + h;
        return cell_energy(cell, offset, penalty_offset);
      });
      cell.x[a][d] = start;
      EXPECT_NEAR(force[a][d], -slope, 1e-8) << rule;
    }
}

TEST(Material, NodalForceIsTheDerivativeOfTheQuadratureSum)
{
  check_quadrature<2>("Gauss", std::sqrt(1.0 / 12), 0);
  check_quadrature<3>("Gauss", std::sqrt(1.0 / 12), 0);
  check_quadrature<2>("nodal", 0.5, 0.5);
  check_quadrature<3>("nodal", 0.5, 0.5);
}

/// With P = G F, tractions of P N on all sides must balance a uniform F at every node.
template <int dim>
void check_patch(const std::string &element, bool distorted)
{
  const Matrix F = shear_and_stretch<dim>(1);
  std::string text =
      unit_box<dim>(element, distorted) + section("Material", laws<dim>()[0].entries);
  for (int j = 0; j < dim; ++j)
    for (const int sign : {-1, 1}) {
      std::vector<double> traction(dim);
      for (int i = 0; i < dim; ++i)
        traction[i] = 2 * sign * F[i][j];
      const std::string side = concat(axis_names[j], sign < 0 ? "min" : "max");
      text += section("Traction " + side, concat("On = ", side, "|Value = ", traction));
    }
  Specimen<dim> specimen(text);
  EXPECT_GT(specimen.largest_force(), 1e-3);
  deform_uniformly(specimen, F);
  EXPECT_LT(specimen.largest_force(), 1e-13) << element << " in " << dim << "D";
}

TEST(Element, PassesThePatchTest)
{
  for (const std::string &element : elements) {
    check_patch<2>(element, true);
    // Four points do not integrate the cubic terms of a curved tetrahedron.
    check_patch<3>(element, element != "P2");
  }
}

TEST(Element, QuadraticOnesAreExactInBending)
{
  // x = (X, Y + X²) under P = 2F has ∫ P : ∇v = ∫ 4X ∂v/∂X for v = X² e_y, which is 8/3.
  const auto check = [](auto specimen) {
    specimen.deform([](auto X) { return X[1] += X[0] * X[0], X; });
    EXPECT_NEAR(specimen.moment(1, [](const auto &X) { return X[0] * X[0]; }), -8.0 / 3, 1e-12);
  };
  for (const char *element : {"P2", "Q2"}) {
    check(Specimen<2>(unit_box<2>(element) + section("Material", laws<2>()[0].entries)));
    check(Specimen<3>(unit_box<3>(element) + section("Material", laws<3>()[0].entries)));
  }
}

TEST(Material, SpringHasItsTension)
{
  const std::string spring = section("Material", "Model = spring|Stiffness = 3|Rest stretch = 0.5");
  for (const std::string element : {"P1", "P2"}) {
    Specimen<3> line(
        "set Initial position = 2*X, 2*Y, 2*Z\n" + spring +
        section("Mesh", "Shape = curve|Cells = 7|Map = s1, 2*s1, 2*s1|Element = " + element));
    const NodalVectors<3> force = line.force();
    for (std::size_t i = 0; i < force.size(); ++i) {
      const double pull = line.X[i][0] == 0 ? 4.5 : (line.X[i][0] == 1 ? -4.5 : 0);
      EXPECT_NEAR(force[i][0], pull / 3, 1e-12);
      EXPECT_NEAR(force[i][2], 2 * pull / 3, 1e-12);
    }
  }
}

TEST(Material, TensionOfARingBalancesLaplacesPressure)
{
  // For a polygon the radius is that of its inscribed circle.
  Specimen<2> ring(
      section("Mesh",
              "Shape = curve|Closed = true|Cells = 40|Map = 2*cos(2*pi*s1), -2*sin(2*pi*s1)") +
      section("Material", "Model = spring|Stiffness = 3|Rest stretch = 0") +
      section("Pressure p", "Value = -3/(2*cos(pi/40))"));
  EXPECT_LT(ring.largest_force(), 1e-13);
}

TEST(Material, RegionsHaveTheirOwn)
{
  const std::string mesh = unit_box<2>("P2");
  const std::string neo = "Model = neo-Hookean|Stress-free reference = false|Shear modulus = ";
  const std::string left = section("Material left", "Where = X < 0.4|" + neo + "1");
  EXPECT_NEAR(Specimen<2>(mesh + left + section("Material", neo + "10")).stress_integral(0, 0), 6.4,
              1e-12);
  EXPECT_NEAR(Specimen<2>(mesh + left + section("Material", "Model = none")).stress_integral(0, 0),
              0.4, 1e-12);

  EXPECT_THAT(refusal(mesh + left), HasSubstr("has no material"));
  EXPECT_THAT(refusal(mesh + left + section("Material top", "Where = Y > 0.5|" + neo + "1")),
              HasSubstr("already has the material"));
  EXPECT_THAT(refusal(mesh + rubber + section("Material b", neo + "1")),
              HasSubstr("Two materials"));
  EXPECT_THAT(refusal(mesh + rubber + section("Material b", "Where = 1|" + neo + "1")),
              HasSubstr("leave no cell"));
  EXPECT_THAT(refusal(mesh + section("Material", "On = xmin|" + neo + "1")),
              HasSubstr("set of cells"));
}

TEST(Material, FibresVaryFromPointToPoint)
{
  const auto fibres = [](const std::string &title, const std::string &entries) {
    return section(title,
                   "Model = Holzapfel-Gasser-Ogden|C10 = 1|C01 = 1|K1 = 9|K2 = 1|" + entries);
  };
  const std::string mesh = section("Mesh", "Shape = box|Cells = 10, 11|Map = s1, s2");
  Specimen<2> one(mesh + fibres("Material", "Fibre direction = X < 0.3, X > 0.3"));
  Specimen<2> two(mesh + fibres("Material a", "Where = X < 0.3|Fibre direction = 1, 0") +
                  fibres("Material b", "Fibre direction = 0, 1"));
  one.ripple(0.1);
  two.ripple(0.1);
  for (int j = 0; j < 2; ++j)
    EXPECT_NEAR(one.stress_integral(0, j), two.stress_integral(0, j), 1e-11);

  EXPECT_THAT(refusal(mesh + fibres("Material", "Fibre direction = X < 0.9, 0")),
              HasSubstr("zero length"));
  EXPECT_THAT(refusal(mesh + fibres("Material", "Fibre direction = 1, 0|Dispersion = 0.4")),
              HasSubstr("1/3"));
  EXPECT_THAT(refusal(mesh + fibres("Material", "Fibre direction = 1, 0|Dispersion = -0.01")),
              HasSubstr("1/3"));
  EXPECT_THAT(refusal(mesh + fibres("Material", "Fibre direction = 1, sqrt(X - 0.1)")),
              HasSubstr("not finite"));
}

/// Under the isochoric stretches (L, 1/√L, 1/√L), the difference of the first two Cauchy stresses.
double uniaxial_stress(const std::string &entries, double L)
{
  Specimen<3> bar(
      unit_box<3>("P2") +
      section("Material", "Model = Holzapfel-Gasser-Ogden|C10 = 0.5|C01 = 3|K2 = 5|" + entries));
  const double lateral = 1 / std::sqrt(L);
  deform_uniformly(bar, {{{L, 0, 0}, {0, lateral, 0}, {0, 0, lateral}}});
  return bar.stress_integral(0, 0) * L - bar.stress_integral(1, 1) * lateral;
}

TEST(Material, FibresMatchTheirClosedFormsAlongAndAcross)
{
  for (const double L : {0.8, 1.3})
    for (const auto &[text, kappa] : {std::pair{"0", 0.0}, {"0.1", 0.1}, {"1/3", 1.0 / 3}}) {
      // σ₁ − σ₂ = 2 W₁ (L² − 1/L) + 2 W₄ I₄ for fibres along x, and − 2 W₄ I₄ for fibres along y.
      const auto closed_form = [L, kappa = kappa](double I4, double sign) {
        const double I1 = L * L + 2 / L;
        const double E = kappa * I1 + (1 - 3 * kappa) * std::max(I4, 1.0) - 1;
        const double W_E = 4 * E * std::exp(5 * E * E);
        return 2 * (1.5 * std::exp(3 * (I1 - 3)) + kappa * W_E) * (L * L - 1 / L) +
               (I4 > 1 ? sign * 2 * (1 - 3 * kappa) * W_E * I4 : 0);
      };
      const std::string fibres = concat("K1 = 4|Dispersion = ", text, "|Fibre direction = ");
      EXPECT_NEAR(uniaxial_stress(fibres + "1e200, 0, 0", L), closed_form(L * L, 1), 1e-9);
      EXPECT_NEAR(uniaxial_stress(fibres + "0, -1e-200, 0", L), closed_form(1 / L, -1), 1e-9);
    }
  EXPECT_NEAR(uniaxial_stress("K1 = 0|Fibre direction = 1, 0, 0", 2) / std::exp(6), 10.5, 1e-9);
}

TEST(Material, RefusesWhatCannotBe)
{
  const std::string box = unit_box<2>();
  EXPECT_THAT(refusal(box + section("Material", "Model = spring|Stiffness = 1")),
              HasSubstr("is for curves"));
  EXPECT_THAT(refusal<3>(section("Mesh", "Shape = surface|Cells = 2, 2|Map = s1, s2, 0") + rubber),
              HasSubstr("has dimension 2"));
  EXPECT_THAT(
      refusal(box + section("Material", laws<2>()[1].entries + "|Numerical Poisson ratio = 0.5")),
      HasSubstr("less than 0.5"));
  EXPECT_THAT(refusal(box + section("Material", laws<2>()[1].entries + "|C1 = 1")),
              HasSubstr("no effect"));
  EXPECT_THAT(refusal(box + section("Material", "Model = Mooney-Rivlin|C1 = 1|C2 = -1")),
              HasSubstr("positive"));
  EXPECT_THAT(refusal(section("Mesh", "Shape = box|Cells = 2, 2|Map = s1, s1*s2") +
                      section("Material", laws<2>()[1].entries + "|Quadrature = nodal")),
              HasSubstr("collapses"));
}

template <int dim>
std::string failure(Specimen<dim> &specimen)
{
  NodalVectors<dim> force;
  specimen.structure.compute_force(specimen.x, specimen.u, 0.25, force);
  for (const Vec<dim> &f : force)
    EXPECT_TRUE(std::isfinite(f[0] + f[1]));
  try {
    raise_deferred_error(specimen.comm);
  } catch (const SimulationError &error) {
    return error.what();
  }
  return "none";
}

TEST(Material, InversionAndOverflowEndTheRunWithFiniteForces)
{
  Specimen<2> block(unit_box<2>() + rubber);
  block.deform([](Vec<2> X) { return Vec<2>{X[0] + X[1] == 2 ? 0.5 : X[0], X[1]}; });
  EXPECT_THAT(failure(block),
              AllOf(HasSubstr("'s' is inverted near (0.775, 0.8333)"), HasSubstr("t = 0.25")));

  Specimen<3> tissue(unit_box<3>() + section("Material", laws<3>().back().entries));
  deform_uniformly(tissue, shear_and_stretch<3>(1));
  EXPECT_EQ(failure(tissue), "none");
  deform_uniformly(tissue, {{{20, 0, 0}, {0, 0.05, 0}, {0, 0, 1}}});
  EXPECT_THAT(failure(tissue), HasSubstr("not finite"));
}

TEST(PackFunctions, AreAccurateToRoundOff)
{
  for (int i = -3000; i <= 3000; ++i) {
    const double exponent = 0.233 * i * std::abs(i) / 3000;
    const double x = std::exp(exponent);
    EXPECT_NEAR(simd::exp(simd::broadcast(exponent))[1] / x, 1, 5e-16);
    EXPECT_NEAR(simd::log(simd::broadcast(x))[1], std::log(x), 5e-16 * std::abs(std::log(x)));
    EXPECT_NEAR(simd::inverse_cbrt(simd::broadcast(x))[1] * std::cbrt(x), 1, 1e-15);
  }
  EXPECT_TRUE(std::isinf(simd::exp(simd::broadcast(1e4))[0]));
  EXPECT_LT(simd::exp(simd::broadcast(-1e4))[0], 1e-300);
}

} // namespace
} // namespace isochor::solid_test
