#include <isochor/base/text.h>
#include <isochor/geometry/frame.h>
#include <isochor/solid/measures/picture.h>

#include "fixtures.h"

#include <functional>

namespace isochor::solid_test {
namespace {

using Matrix = std::array<Vec<3>, 3>;
const Matrix identity{{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};

const std::string guccione = "Model = Guccione|C = 2|Bf = 8|Bt = 2|Bfs = 4";
const std::string holzapfel = "Model = Holzapfel-Ogden|A = 0.059|B = 8.023|Af = 18.472|Bf = 16.026|"
                              "As = 2.481|Bs = 11.120|Afs = 0.216|Bfs = 11.436";
const std::string lee_sacks = "Model = Lee-Sacks|C0 = 2|C1 = 0.7|C2 = 9";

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

std::vector<float> values_of(const std::vector<VisualMesh::Array> &arrays, const std::string &name)
{
  for (const VisualMesh::Array &array : arrays)
    if (array.name == name)
      return array.values;
  ADD_FAILURE() << "There is no array " << name;
  return {};
}

double determinant(const Matrix &F)
{
  double J = 0;
  for (int i = 0; i < 3; ++i)
    J += F[0][i] * (F[1][(i + 1) % 3] * F[2][(i + 2) % 3] - F[1][(i + 2) % 3] * F[2][(i + 1) % 3]);
  return J;
}

/// C in the axes f = (0.6, 0.8, 0), s = (−0.8, 0.6, 0) and n.
Matrix material_metric(const Matrix &F, bool is_modified)
{
  const Matrix axes{{{0.6, 0.8, 0}, {-0.8, 0.6, 0}, {0, 0, 1}}};
  Matrix C{};
  for (int a = 0; a < 3; ++a)
    for (int b = 0; b < 3; ++b)
      for (const Vec<3> &row : F)
        C[a][b] += dot(row, axes[a]) * dot(row, axes[b]) *
                   (is_modified ? std::pow(determinant(F), -2.0 / 3) : 1);
  return C;
}

double guccione_energy(const Matrix &C)
{
  const Matrix b{{{8, 4, 4}, {4, 2, 2}, {4, 2, 2}}};
  double Q = 0;
  for (int i = 0; i < 3; ++i)
    for (int j = 0; j < 3; ++j)
      Q += b[i][j] * std::pow((C[i][j] - identity[i][j]) / 2, 2);
  return std::expm1(Q);
}

double holzapfel_energy(const Matrix &C)
{
  const auto term = [](double a, double b, double x) { return a / (2 * b) * std::expm1(b * x); };
  return term(0.059, 8.023, C[0][0] + C[1][1] + C[2][2] - 3) +
         term(18.472, 16.026, std::pow(std::max(C[0][0] - 1, 0.0), 2)) +
         term(2.481, 11.120, std::pow(std::max(C[1][1] - 1, 0.0), 2)) +
         term(0.216, 11.436, C[0][1] * C[0][1]);
}

double lee_sacks_energy(const Matrix &C, double w)
{
  const double I1 = C[0][0] + C[1][1] + C[2][2];
  return (I1 - 3) + 0.35 * (w * std::exp(9 * std::pow(I1 - 3, 2)) +
                            (1 - w) * std::exp(5 * std::pow(C[0][0] - 1, 2)) - 1);
}

template <int dim>
void check_energy(const std::string &entries, const std::function<double(const Matrix &)> &energy)
{
  const Matrix H{{{0.1, 0.08, -0.05}, {0.05, -0.06, 0.07}, {-0.03, 0.11, -0.1}}};
  Specimen<dim> specimen(
      unit_box<dim>() +
      section("Material", concat(entries, "|Fibre direction = 3, 4", dim == 2 ? "" : ", 0")));
  for (const double amount : {1.0, -0.7}) {
    Matrix F = identity;
    for (int i = 0; i < dim; ++i)
      for (int j = 0; j < dim; ++j)
        F[i][j] += amount * H[i][j];
    deform_uniformly(specimen, F);
    for (int i = 0; i < dim * dim; ++i) {
      Matrix above = F;
      Matrix below = F;
      above[i / dim][i % dim] += 1e-6;
      below[i / dim][i % dim] -= 1e-6;
      EXPECT_NEAR(specimen.stress_integral(i / dim, i % dim),
                  (energy(above) - energy(below)) / 2e-6, 1e-7)
          << entries;
    }
  }
}

template <int dim>
void check_energies()
{
  // The sheet's part along the fibre is removed.
  const std::string sheets = holzapfel + (dim == 2 ? "" : "|Sheet direction = 0, 1, 0");
  for (const bool modified : {false, true}) {
    const std::string form = modified ? "|Invariants = modified" : "";
    check_energy<dim>(guccione + form, [&](const Matrix &F) {
      return guccione_energy(material_metric(F, modified));
    });
    check_energy<dim>(sheets + form, [&](const Matrix &F) {
      return holzapfel_energy(material_metric(F, modified)) -
             (modified ? 0 : 0.059 * std::log(determinant(F)));
    });
  }
  for (const double w : {0.0, 0.3, 1.0})
    check_energy<dim>(concat(lee_sacks, "|C3 = 5|Numerical Poisson ratio = 0.25|Weight = ", w),
                      [&](const Matrix &F) {
                        // G = 2 gives the penalty κ = 10/3.
                        return lee_sacks_energy(material_metric(F, true), w) +
                               5.0 / 3 * std::pow(std::log(determinant(F)), 2);
                      });
}

TEST(Tissue, StressIsTheDerivativeOfTheEnergy)
{
  check_energies<2>();
  check_energies<3>();
}

/// σ = P Fᵀ, for an isochoric F.
double cauchy(Specimen<3> &cube, const Matrix &F, int i, int j)
{
  deform_uniformly(cube, F);
  double stress = 0;
  for (int k = 0; k < 3; ++k)
    stress += cube.stress_integral(i, k) * F[j][k];
  return stress;
}

const std::string along_x = "|Fibre direction = 1, 0, 0";

TEST(Tissue, MatchesClosedFormsInTheSixShears)
{
  Specimen<3> first(unit_box<3>() + section("Material", guccione + along_x));
  Specimen<3> second(unit_box<3>() +
                     section("Material", holzapfel + along_x + "|Sheet direction = 0, 1, 0"));
  const double g = 0.4;
  // The axis a tilts towards the axis b, and stretches.
  for (const auto &[a, b] : {std::pair{0, 1}, {0, 2}, {1, 0}, {1, 2}, {2, 0}, {2, 1}}) {
    Matrix F = identity;
    F[b][a] = g;
    const double axial = a == 0 ? 8 : 2;
    const double shear = a == 0 || b == 0 ? 4 : 2;
    EXPECT_NEAR(cauchy(first, F, a, b),
                std::exp(axial * std::pow(g, 4) / 4 + shear * g * g / 2) *
                    (axial * std::pow(g, 3) + shear * g),
                1e-11);

    const auto response = [](double modulus, double exponent, double strain) {
      return modulus * strain * std::exp(exponent * strain * strain);
    };
    EXPECT_NEAR(cauchy(second, F, a, b),
                0.059 * g * std::exp(8.023 * g * g) +
                    (a == 0 ? 2 * g * response(18.472, 16.026, g * g) : 0) +
                    (a == 1 ? 2 * g * response(2.481, 11.120, g * g) : 0) +
                    (a + b == 1 ? response(0.216, 11.436, g) : 0),
                1e-11);
  }
}

TEST(Tissue, MatchesClosedFormsInStretch)
{
  Specimen<3> first(unit_box<3>() + section("Material", guccione + along_x));
  Specimen<3> second(unit_box<3>() +
                     section("Material", holzapfel + along_x + "|Sheet direction = 0, 1, 0"));
  for (const double L : {0.85, 1.15}) {
    const Matrix F{{{L, 0, 0}, {0, 1 / std::sqrt(L), 0}, {0, 0, 1 / std::sqrt(L)}}};
    const double along = (L * L - 1) / 2;
    const double across = (1 / L - 1) / 2;
    EXPECT_NEAR(cauchy(first, F, 0, 0) - cauchy(first, F, 2, 2),
                2 * std::exp(8 * along * along + 4 * across * across) *
                    (8 * along * L * L - 2 * across / L),
                1e-11);
    const double taut = std::max(L * L - 1, 0.0);
    EXPECT_NEAR(cauchy(second, F, 0, 0) - cauchy(second, F, 2, 2),
                0.059 * std::exp(8.023 * (L * L + 2 / L - 3)) * (L * L - 1 / L) +
                    2 * 18.472 * taut * std::exp(16.026 * taut * taut) * L * L,
                1e-11);
  }
}

TEST(Tissue, IsotropicLeeSacksMatchesItsClosedForm)
{
  Specimen<3> cube(unit_box<3>() + section("Material", lee_sacks));
  EXPECT_LT(cube.largest_force(), 1e-14);
  for (const double L : {0.85, 1.15}) {
    const Matrix F{{{L, 0, 0}, {0, L, 0}, {0, 0, 1 / (L * L)}}};
    const double e = 2 * L * L + std::pow(L, -4) - 3;
    EXPECT_NEAR(cauchy(cube, F, 0, 0) - cauchy(cube, F, 2, 2),
                (2 + 2 * 0.7 * 9 * e * std::exp(9 * e * e)) * (L * L - std::pow(L, -4)), 1e-11);
  }
}

TEST(Tissue, LeeSacksRefusesIncompleteFibres)
{
  const auto refuse = [](const std::string &entries) {
    return refusal(unit_box<2>() + section("Material", lee_sacks + entries));
  };
  const std::string fibres = "|C3 = 1|Fibre direction = 1, 0";
  EXPECT_THAT(refuse(fibres), AllOf(HasSubstr("Weight:"), HasSubstr("Give all three")));
  EXPECT_THAT(refuse("|Weight = 0.5"), AllOf(HasSubstr("C3:"), HasSubstr("Give all three")));
  EXPECT_THAT(refuse("|Fibre direction = 1, 0"), HasSubstr("Fibre direction"));
  for (const std::string weight : {"|Weight = -0.1", "|Weight = 2*X"})
    EXPECT_THAT(refuse(fibres + weight), HasSubstr("between 0 and 1"));
}

TEST(Tissue, ModuliVaryInSpaceAndThePenaltyWithThem)
{
  const std::string mesh = unit_box<2>("Q2");
  for (const std::string law :
       {"neo-Hookean|Shear modulus", "Mooney-Rivlin|C2 = 1|C1",
        "Saint Venant-Kirchhoff|Shear modulus = 1|Lame lambda",
        "Holzapfel-Gasser-Ogden|C10 = 1|K1 = 1|K2 = 1|Fibre direction = 1, 1|C01",
        "Lee-Sacks|C1 = 1|C2 = 1|C0", "Guccione|C = 1|Bf = 1|Bfs = 1|Fibre direction = 1, 1|Bt",
        "Holzapfel-Ogden|B = 1|Af = 0|As = 0|Afs = 0|Fibre direction = 1, 1|A"}) {
    const std::string entries = "Numerical Poisson ratio = 0.4|Model = " + law;
    Specimen<2> one(mesh + section("Material", entries + " = if(X < 0.4, 1, 3)"));
    Specimen<2> two(mesh + section("Material a", entries + " = 1|Where = X < 0.4") +
                    section("Material b", entries + " = 3"));
    one.ripple(0.05);
    two.ripple(0.05);
    EXPECT_NEAR(one.stress_integral(0, 0), two.stress_integral(0, 0), 1e-12) << law;
  }
}

TEST(Tissue, RefusesWhatCannotBe)
{
  const auto with = [](const std::string &entries) {
    return refusal<3>(unit_box<3>() + section("Material", entries));
  };
  EXPECT_THAT(with(holzapfel + along_x + "|Sheet direction = -2, X > 0.7, 0"),
              AllOf(HasSubstr("Sheet direction"), HasSubstr("parallel to the fibre at")));
  EXPECT_THAT(with(holzapfel + along_x), HasSubstr("Sheet direction: This entry is required"));
  EXPECT_THAT(with("Model = neo-Hookean|Shear modulus = 0.5 - X"), HasSubstr("must be positive"));
}

template <int dim>
void check_active_stress(const std::string &value, const std::function<double(double)> &mean)
{
  // P = T Ff ⊗ f, with f = (0.6, 0.8) and Ff = (0.8, 0.8).
  Specimen<dim> specimen(unit_box<dim>("Q2") +
                         section("Active stress a", concat("Value = ", value, "|Direction = 3, 4",
                                                           dim == 2 ? "" : ", 0")));
  deform_uniformly(specimen, {{{1.2, 0.1, 0}, {0, 1, 0}, {0, 0, 1}}});
  for (const double t : {0.5, 2.0})
    EXPECT_NEAR(-specimen.moment(
                    0, [](const Vec<dim> &X) { return X[1]; }, t),
                mean(t) * 0.8 * 0.8, 1e-12)
        << value;
}

TEST(ActiveStress, VariesInSpaceInTimeAndWithTheStretch)
{
  const double stretch = std::hypot(0.8, 0.8);
  const std::vector<std::pair<std::string, std::function<double(double)>>> cases{
      {"3", [](double) { return 3; }},
      {"-t^2 + 100*dt", [](double t) { return 1 - t * t; }},
      {"X*Y", [](double) { return 0.25; }},
      {"stretch", [&](double) { return stretch; }},
      {"(X - t)^2*stretch^3",
       [&](double t) { return (1.0 / 3 - t + t * t) * std::pow(stretch, 3); }},
      {"t < 1 && stretch > 1 ? 2*Y : (X > 2 ? 7 : -max(stretch, t, X))",
       [](double t) { return t < 1 ? 1 : -t; }},
      {"if(t > 1, atan2(stretch, t), sin(t))/(1 + 0*X)",
       [&](double t) { return t > 1 ? std::atan2(stretch, t) : std::sin(t); }}};
  for (const auto &[value, mean] : cases) {
    check_active_stress<2>(value, mean);
    check_active_stress<3>(value, mean);
  }
}

TEST(ActiveStress, AddsToTheMaterialAndToOthersInItsRegion)
{
  Specimen<2> block(unit_box<2>() + section("Material", guccione + "|Fibre direction = 0, 2") +
                    section("Active stress a", "Value = 5|Where = X < 0.4") +
                    section("Active stress b", "Value = 1|Direction = 1, 1"));
  EXPECT_NEAR(block.stress_integral(1, 1), 2.5, 1e-12);
  EXPECT_NEAR(block.stress_integral(0, 0), 0.5, 1e-12);

  deform_uniformly(block, {{{1, 0.75, 0}, {0, 1, 0}, {0, 0, 1}}});
  const VisualMesh picture = picture_of(block.structure, block.x, block.u, block.force());
  EXPECT_THAT(values_of(picture.cell_data, "fibre_stretch"), testing::Each(1.25));
  EXPECT_FLOAT_EQ(values_of(picture.cell_data, "fibre_direction").at(0), 0.6);

  Specimen<3> thread(section("Mesh", "Shape = curve|Cells = 7|Map = 2*s1, 0, 0") +
                     section("Active stress a", "Value = 3"));
  EXPECT_NEAR(thread.stress_integral(0, 0), 6, 1e-12);
  EXPECT_THAT(refusal(unit_box<2>() + rubber + section("Active stress a", "Value = 1")),
              HasSubstr("Direction: This entry is required"));
}

const std::string across_x = section("Field phi", "Zero on = xmin|One on = xmax");

template <int dim>
void check_linear(const std::string &element)
{
  // φ = X, whose gradient is (1, 0). So the body force adds up to (1/2 + t, 0).
  Specimen<dim> box(
      unit_box<dim>(element) + across_x +
      section("Body force f", concat("Value = phi + t*phi_x, phi_y", dim == 2 ? "" : ", phi_z")));
  for (const double t : {1.0, 2.0}) {
    EXPECT_NEAR(box.total_force(0, t), 0.5 + t, 1e-10) << element;
    EXPECT_NEAR(box.total_force(dim - 1, t), 0, 1e-10) << element;
  }
}

TEST(Field, HarmonicIsExactWhereItIsLinear)
{
  for (const std::string &element : elements) {
    check_linear<2>(element);
    check_linear<3>(element);
  }
}

TEST(Field, HarmonicIsALogarithmInARingAndTheOutputShowsIt)
{
  Specimen<2> ring(section("Mesh", "Shape = box|Element = Q2|Closed = true|Cells = 24, 8|"
                                   "Map = (1 + s2)*cos(2*pi*s1), (1 + s2)*sin(2*pi*s1)") +
                   section("Field depth", "Zero on = ymin|One on = ymax"));
  const VisualMesh picture = picture_of(ring.structure, ring.x, ring.u, ring.force());
  const std::vector<float> depth = values_of(picture.point_data, "depth");
  const std::vector<float> gradient = values_of(picture.point_data, "depth_gradient");
  for (std::size_t i = 0; i < picture.points.size(); ++i) {
    const double r = std::hypot(picture.points[i][0], picture.points[i][1]);
    EXPECT_NEAR(depth.at(i), std::log2(r), 2e-5);
    EXPECT_NEAR(gradient.at(3 * i), picture.points[i][0] / (r * r * std::log(2)), 0.03);
  }
}

TEST(Field, ServesEveryExpressionOfItsStructure)
{
  const auto set_up = [](const std::string &x, const std::string &direction) {
    return concat(unit_box<2>("P2"), "set Initial position = X + ", x, "^2/9, Y\n",
                  section("Material", concat("Model = Guccione|Bf = 8|Bt = 2|Bfs = 4|C = 1 + ", x,
                                             "|Fibre direction = ", direction)),
                  section("Active stress a", concat("Where = ", x, " > 0.4|Value = t*", x)),
                  section("Pressure p", concat("On = ymax|Value = t*", x)));
  };
  Specimen<2> plain(set_up("X", "cos(X), sin(X)"));
  Specimen<2> fields(section("Field f", "Value = cos(phi), sin(phi)") + across_x +
                     set_up("phi", "f_x, f_y"));
  for (int d = 0; d < 2; ++d) {
    const auto weight = [](const Vec<2> &X) { return X[0] + X[1] * X[1]; };
    EXPECT_NEAR(fields.moment(d, weight, 2), plain.moment(d, weight, 2), 1e-10);
  }
}

TEST(Field, RefusesWhatCannotBe)
{
  const auto with = [](const std::string &text) { return refusal(unit_box<2>() + text); };
  EXPECT_THAT(with(section("Field a", "Zero on = xmin|One on = top")),
              AllOf(HasSubstr("One on: The mesh has no set 'top'"), HasSubstr("ymax")));
  EXPECT_THAT(with(section("Field a", "Zero on = xmin")), HasSubstr("One on: This entry is req"));
  EXPECT_THAT(with(section("Field a", "Zero on = xmin|One on = xmin")), HasSubstr("lie apart"));
  EXPECT_THAT(with(section("Field a", "Array = b|Value = 1")), HasSubstr("exactly one"));
  EXPECT_THAT(with(section("Field a", "Array = b")), HasSubstr("Name a File"));
  EXPECT_THAT(with(section("Field a", "Value = a")), HasSubstr("Unknown name 'a'"));
  EXPECT_THAT(with(section("Field X", "Value = 1")), HasSubstr("already a variable"));
  EXPECT_THAT(with(across_x + section("Field phi_x", "Value = 1")), HasSubstr("Another field"));
  EXPECT_THAT(
      with(section("Field a", "Value = sqrt(X - 0.5)") + section("Body force f", "Value = a, 0")),
      HasSubstr("The field a has no value there"));
}

} // namespace
} // namespace isochor::solid_test
