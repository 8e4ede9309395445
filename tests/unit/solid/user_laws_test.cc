#include <isochor/extension.h>
#include <isochor/solid/loads/load.h>
#include <isochor/solid/materials/material.h>

#include "fixtures.h"

namespace isochor::solid_test {
namespace {

using extension::Entry;
using extension::Kind;
using extension::Matrix;
using extension::Vector;

/// These stand for what a later version adds, with no word about users.
template <int dim, int cell_dim>
struct LaterLaw : Material<dim, cell_dim> {
  static void declare_parameters(Schema &material) { material.entry("Gain", "", ""); }
  explicit LaterLaw(const Section &section) : gain(section.number("Gain")) {}

  void compute_stress(const typename Material<dim, cell_dim>::Points &points,
                      Tensor<dim, cell_dim> *stress) const override
  {
    for (int q = 0; q < points.n_packs; ++q)
      stress[q] = -gain * points.deformation_gradient[q];
  }

  double gain;
};

template <int dim>
using LaterSolid = LaterLaw<dim, dim>;
template <int dim>
using LaterCord = LaterLaw<dim, 1>;

template <int dim>
struct LaterLoad : Term<dim> {
  static void declare_parameters(Schema & /*load*/) {}
  LaterLoad(const Section &section, const SetUp & /*set_up*/)
  {
    section.fail("", "Not the user's.");
  }
  void add_force(const NodalState<dim> & /*state*/, Vec<dim> * /*force*/) override {}
};

/// P = gain F
Matrix scaled(Matrix F, double gain)
{
  for (Vector &row : F)
    for (double &entry : row)
      entry *= gain;
  return F;
}

Vector upward(const Vector & /*X*/, const Vector & /*x*/, const Vector & /*U*/)
{
  return {0, 3, 0};
}

/// k (X − x) − c U + f
Vector mooring(const Vector &X, const Vector &x, const Vector &U, double k, double c,
               const Vector &f)
{
  Vector force{};
  for (int d = 0; d < 3; ++d)
    force[d] = k * (X[d] - x[d]) - c * U[d] + f[d];
  return force;
}

class UserLaws : public testing::Test {
protected:
  static void SetUpTestSuite()
  {
    [[maybe_unused]] static const bool is_added = [] {
      for (const char *model : {"Later", "Later exact", "Later case"})
        register_material<LaterSolid>(model);
      register_material<LaterCord>("Later cord");
      for (const char *model : {"Later exact", "later CASE", "Later cord"})
        extension::add_material(model, scaled, Entry<Kind::positive>{"Gain", "", "4"});
      extension::add_material(
          "Own leaflet",
          [](const Matrix &F, double c0, double c1, double c2, double c3, double w) {
            return scaled(F, w * (c0 + c1 + c2 + c3));
          },
          Entry<Kind::positive>{"C0", "", "1"}, Entry<Kind::positive>{"C1", ""},
          Entry<Kind::positive>{"C2", ""}, Entry<Kind::positive>{"c3", "", "4"},
          Entry<Kind::positive>{"Weight", "", "7"});

      for (const char *kind : {"Lift", "Buoy", "Wind load"})
        register_load<LaterLoad>(kind, "");
      for (const char *kind : {"Lift", "buoy", "Wind", "Body"})
        extension::add_load(kind, "", upward);
      extension::add_load("Mooring", "", mooring, Entry<Kind::scalar>{"Stiffness", ""},
                          Entry<Kind::positive>{"Drag", "", "2"}, Entry<Kind::vector>{"Pull", ""});
      return true;
    }();
  }
};

TEST_F(UserLaws, AModelWinsOverALaterOne)
{
  for (const std::string model : {"Later exact", "Later case", "Later cord"})
    EXPECT_NEAR(
        Specimen<2>(unit_box<2>() + section("Material", "Model = " + model)).stress_integral(0, 0),
        4, 1e-13)
        << model;
}

TEST_F(UserLaws, TheirDefaultsDoNotReachALaterModel)
{
  EXPECT_THAT(refusal(unit_box<2>() + section("Material", "Model = Later")),
              HasSubstr("Gain: This entry is required"));
  EXPECT_NEAR(Specimen<2>(unit_box<2>() + section("Material", "Model = Later|Gain = 5"))
                  .stress_integral(0, 0),
              -5, 1e-13);
}

TEST_F(UserLaws, MayHaveTheEntriesOfLeeSacks)
{
  const auto stress = [](const std::string &entries) {
    return Specimen<2>(unit_box<2>() + section("Material", "C1 = 2|C2 = 3|" + entries))
        .stress_integral(0, 0);
  };
  EXPECT_NEAR(stress("Model = Own leaflet"), 70, 1e-12);
  EXPECT_NEAR(stress("Model = Own leaflet|C0 = 2|C3 = 1|Weight = 5"), 40, 1e-12);
  EXPECT_NEAR(stress("Model = Lee-Sacks|C0 = 1"), 0, 1e-12);
}

TEST_F(UserLaws, ALoadWinsOverALaterOne)
{
  for (const std::string title : {"Lift a", "Buoy a", "Wind load a"})
    EXPECT_NEAR(Specimen<2>(unit_box<2>() + section(title, "On = xmin")).total_force(1), 3, 1e-13)
        << title;
  EXPECT_NEAR(Specimen<2>(unit_box<2>() + section("Body force a", "Value = 0, 5")).total_force(1),
              5, 1e-13);
}

TEST_F(UserLaws, ReservedAndRepeatedNamesAreRefused)
{
  const auto same = [](const Matrix &F) { return F; };
  for (const char *model : {"Spring", "none", "later exact"})
    EXPECT_THROW(extension::add_material(model, same), std::invalid_argument) << model;
  for (const char *kind : {"tether", "Mesh", "LIFT"})
    EXPECT_THROW(extension::add_load(kind, "", upward), std::invalid_argument) << kind;
}

/// Each node gets the law's value there times its share of the volume.
template <int dim>
void check_mooring(const std::string &mesh, const std::string &pull)
{
  Specimen<dim> box(mesh + section("Mooring m", "Stiffness = 1 + X|Pull = " + pull));
  box.ripple(0.1);
  for (const double t : {2.0, 0.5}) {
    const NodalVectors<dim> force = box.force(t);
    for (std::size_t i = 0; i < force.size(); ++i)
      for (int d = 0; d < dim; ++d)
        EXPECT_NEAR(force[i][d] / box.structure.nodal_measure()[i],
                    (1 + box.X[i][0]) * (box.X[i][d] - box.x[i][d]) - 2 * box.u[i][d] +
                        (d == 0 ? t * box.X[i][1] : d),
                    1e-13);
  }
}

TEST_F(UserLaws, ALoadSeesEachNodesReferencePositionVelocityAndEntries)
{
  // Both have several batches of nodes on each of three ranks.
  check_mooring<2>(section("Mesh", "Shape = box|Cells = 19, 17|Map = s1, s2"), "t*Y, 1");
  check_mooring<3>(unit_box<3>("Q2", true), "t*Y, 1, 2");
}

TEST_F(UserLaws, ALoadOnFacesIsPerArea)
{
  Specimen<3> box(section("Mesh", "Shape = box|Cells = 2, 2, 2|Map = 5*s1, 2*s2, 3*s3") +
                  section("Mooring m", "On = xmax|Stiffness = 7|Pull = 0, 0, t"));
  box.deform([](Vec<3> X) { return Vec<3>{2 * X[0], X[1], X[2]}; });
  EXPECT_NEAR(box.total_force(0), -7 * 5 * 6, 1e-12);
  EXPECT_NEAR(box.total_force(2, 4), 4 * 6, 1e-12);
}

} // namespace
} // namespace isochor::solid_test
