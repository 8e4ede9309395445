#include <isochor/solid/measures/picture.h>

#include "fixtures.h"

namespace isochor::solid_test {
namespace {

const double pi = std::acos(-1.0);

template <int dim>
void check_weights(const std::string &element)
{
  Specimen<dim> box(unit_box<dim>(element, true));
  double total = 0;
  for (const double weight : box.structure.nodal_measure()) {
    EXPECT_GT(weight, 0);
    total += weight;
  }
  EXPECT_NEAR(mpi::sum(total, box.comm), 1, 1e-13);
  EXPECT_NEAR(box.statistic("s.volume"), 1, 1e-13);
  EXPECT_FALSE(box.structure.exerts_force());
}

TEST(Structure, LumpedWeightsArePositiveAndAddUpToTheVolume)
{
  for (const std::string &element : elements) {
    check_weights<2>(element);
    check_weights<3>(element);
  }
}

/// Σ f ⊗ x = −p V I on any closed surface, by the divergence theorem.
template <int dim>
void check_closed_pressure(const std::string &mesh)
{
  Specimen<dim> set_up(mesh + section("Pressure p", "Value = 3*t"));
  set_up.ripple(0.1);
  const double volume = set_up.statistic("s.volume");
  EXPECT_GT(volume, 0.5);
  const NodalVectors<dim> force = set_up.force(2);
  for (int i = 0; i < dim; ++i) {
    EXPECT_NEAR(set_up.total_force(i, 2), 0, 1e-12);
    for (int j = 0; j < dim; ++j) {
      double virial = 0;
      for (std::size_t n = 0; n < force.size(); ++n)
        virial += force[n][i] * set_up.x[n][j];
      EXPECT_NEAR(mpi::sum(virial, set_up.comm), i == j ? -6 * volume : 0, 1e-11) << mesh;
    }
  }
}

TEST(Load, PressureFollowsAClosedSurface)
{
  for (const std::string &element : elements) {
    check_closed_pressure<2>(unit_box<2>(element));
    check_closed_pressure<3>(unit_box<3>(element));
    check_closed_pressure<3>(
        section("Mesh", "Shape = hyper_sphere|Arguments = 0, 0, 0 : 1|Element = " + element));
  }
  check_closed_pressure<2>(section("Mesh", "Shape = box|Cells = 2, 2|Map = -s1, s2"));
}

TEST(Load, DeadLoadsAddUpOverTheirSets)
{
  Specimen<3> box(unit_box<3>("P2") +
                  section("Traction a", "On = xmax, YMAX, xmax|Value = t, 0, 0") +
                  section("Traction b", "On = zmin|Where = Y > 0.5|Value = 0, X*X, 0") +
                  section("Body force c", "Where = Z < 1/3|Value = 0, 0, 6"));
  box.ripple(0.1);
  EXPECT_NEAR(box.total_force(0, 3), 6, 1e-12);
  EXPECT_NEAR(box.total_force(0, 1), 2, 1e-12);
  EXPECT_NEAR(box.total_force(1), 1.0 / 6, 1e-12);
  EXPECT_NEAR(box.total_force(2), 2, 1e-12);
  EXPECT_FALSE(box.structure.forces().depends_on_position() ||
               box.structure.forces().depends_on_velocity());

  std::vector<double> samples;
  box.structure.forces().sample_loads(7, samples);
  EXPECT_THAT(samples, testing::ElementsAre(7, 0, 0));

  EXPECT_NEAR(Specimen<2>(unit_box<2>() + section("Traction all", "Value = 1, 0")).total_force(0),
              4, 1e-13);
}

TEST(Load, TetherPullsTowardsItsMovingTarget)
{
  Specimen<2> box(unit_box<2>() + section("Tether a", "On = xmin|Components = y|Stiffness = 1/dt|"
                                                      "Damping = 5|Target = X + 1, Y + t^2"));
  box.u.assign(box.u.size(), {7, 1});
  EXPECT_EQ(box.total_force(0, 2), 0);
  EXPECT_NEAR(box.total_force(1, 2), 100 * 4 + 5 * (4 - 1), 1e-5);
  EXPECT_NEAR(box.total_force(1, 0), -5, 1e-5);
  EXPECT_NEAR(box.statistic("s.tether_slip", 2), 40, 1e-12);

  box.step->set(0.1);
  box.structure.forces().step_changed();
  EXPECT_NEAR(box.total_force(1, 2), 10 * 4 + 5 * (4 - 1), 1e-5);
  EXPECT_TRUE(box.structure.forces().depends_on_position() &&
              box.structure.forces().depends_on_velocity());
  EXPECT_FALSE(box.structure.tethers().has_automatic());
}

TEST(Load, AutomaticTethersShareTheStiffnessOfANode)
{
  Specimen<2> box("set Initial position = X + 1, Y\n" + unit_box<2>() +
                  section("Tether a", "On = ymin|Components = x") +
                  section("Tether b", "On = ymin|Components = y") +
                  section("Tether c", "Components = y"));
  ASSERT_TRUE(box.structure.tethers().has_automatic());
  const std::vector<double> &weight = box.structure.tethers().automatic_weight();
  EXPECT_NEAR(mpi::sum(std::accumulate(weight.begin(), weight.end(), 0.0), box.comm), 10 + 100,
              1e-11);

  box.structure.tethers().set_automatic_stiffness(std::vector<double>(weight.size(), 2));
  EXPECT_EQ(box.largest_force(), 0);
  box.deform([](Vec<2> X) { return Vec<2>{X[0], X[1] + 1}; });
  EXPECT_NEAR(box.total_force(0), 2 * 10, 1e-11);
  EXPECT_NEAR(box.total_force(1), -2 * 110, 1e-11);
}

TEST(Load, DampingIsPerVolume)
{
  Specimen<3> box("set Damping = 4\n" +
                  section("Mesh", "Shape = box|Cells = 2, 2, 2|Map = 3*s1, s2, s3"));
  box.u.assign(box.u.size(), {0, 0, 2});
  EXPECT_NEAR(box.total_force(2), -24, 1e-12);
  EXPECT_TRUE(box.structure.forces().depends_on_velocity());
}

TEST(Load, RefusesWhatItCannotActOn)
{
  const std::string box = unit_box<2>();
  EXPECT_THAT(refusal(box + section("Tether a", "On = left")),
              AllOf(HasSubstr("input.prm:9"), HasSubstr("xmin, xmax, ymin, ymax")));
  EXPECT_THAT(refusal(box + section("Tether a", "Where = X > 1")), HasSubstr("selects nothing"));
  EXPECT_THAT(refusal(box + section("Tether a", "Components = z")), HasSubstr("Unknown choice"));
  EXPECT_THAT(refusal(box + section("Tether a", "Stiffness = 0.9 - X")), HasSubstr("negative"));
  EXPECT_THAT(refusal(box + "set Damping = -1"), HasSubstr("negative"));
  EXPECT_THAT(refusal(box + section("Body force a", "Value = 1/(X - 1), 0")),
              HasSubstr("not finite"));
  EXPECT_THAT(refusal(box + section("Body force a", "On = xmin|Value = 1, 0")),
              HasSubstr("Traction"));
  EXPECT_THAT(refusal<3>(section("Mesh", "Shape = curve|Cells = 2|Map = s1, 0, 0") +
                         section("Pressure a", "Value = 1")),
              HasSubstr("normal"));
}

TEST(Structure, AreaOfAFinePolygonIsExactToRoundOff)
{
  Specimen<2> ring(section("Mesh", "Shape = curve|Closed = true|Cells = 10000|"
                                   "Map = 0.5 + cos(2*pi*s1)/4, 0.5 - sin(2*pi*s1)/4"));
  EXPECT_NEAR(ring.statistic("s.volume") / (5000 * std::sin(2 * pi / 10000) / 16), 1, 1e-14);
  ring.deform([](Vec<2> X) { return Vec<2>{7 + X[0] + 0.3 * X[1], X[1] - 5}; });
  EXPECT_NEAR(ring.statistic("s.volume_error"), 0, 1e-14);
  EXPECT_TRUE(std::isnan(ring.statistic("s.jacobian_rms")));
  EXPECT_TRUE(std::isnan(Specimen<2>(section("Mesh", "Shape = curve|Cells = 9|Map = s1, s1^2"))
                             .statistic("s.volume")));
}

TEST(Structure, JacobianIsMeasuredFromTheReferenceAndVolumeFromTheStart)
{
  Specimen<2> box("set Initial position = 2*X, Y\n" + unit_box<2>());
  box.deform([](Vec<2> X) { return Vec<2>{X[0] == 1 ? 0.9 : X[0], X[1]}; });
  EXPECT_NEAR(box.statistic("s.volume_error"), 0.9 / 2 - 1, 1e-14);
  EXPECT_NEAR(box.statistic("s.jacobian_max"), 0.5, 1e-14);
  EXPECT_NEAR(box.statistic("s.jacobian_rms"), 0.5 / std::sqrt(5), 1e-14);
}

TEST(Structure, ProbesInterpolateAnywhereInTheMesh)
{
  for (const std::string &element : elements) {
    Specimen<3> box(unit_box<3>(element, true) + section("Probe in", "Point = 0.31, 0.42, 0.77") +
                    section("Probe edge", "Point = 1, 0.3, 0"));
    box.deform([](Vec<3> X) { return Vec<3>{X[0], X[1] + X[0] - 2 * X[1] + 3 * X[2], X[2]}; });
    EXPECT_NEAR(box.statistic("in.displacement_y"), 0.31 - 0.84 + 2.31, 1e-12);
    EXPECT_NEAR(box.statistic("edge.displacement_y"), 0.4, 1e-12);
  }
  Specimen<2> arc(section("Mesh", "Shape = curve|Cells = 20|Map = cos(s1), sin(s1)") +
                  section("Probe p", "Point = cos(0.52), sin(0.52)"));
  arc.deform([](Vec<2> X) { return Vec<2>{2 * X[0], X[1]}; });
  EXPECT_NEAR(arc.statistic("p.displacement_x"), std::cos(0.52), 1e-3);
  EXPECT_THAT(refusal(unit_box<2>() + section("Probe p", "Point = 1.1, 0.5")),
              HasSubstr("lies outside"));
}

template <int dim>
void compare_with_one_rank(const std::string &text)
{
  Specimen<dim> shared(text);
  Specimen<dim> alone(text, MPI_COMM_SELF);
  shared.ripple(0.05);
  alone.ripple(0.05);
  const NodalVectors<dim> whole = alone.force(1);
  NodalVectors<dim> expected(whole.size());
  for (std::size_t i = 0; i < whole.size(); ++i)
    expected[alone.structure.mesh().node_ids()[i]] = whole[i];

  const NodalVectors<dim> force = shared.force(1);
  for (std::size_t i = 0; i < force.size(); ++i)
    for (int d = 0; d < dim; ++d)
      EXPECT_NEAR(force[i][d], expected[shared.structure.mesh().node_ids()[i]][d], 1e-13);
  std::vector<std::int64_t> ids = mpi::all_gather(shared.structure.mesh().node_ids(), shared.comm);
  std::sort(ids.begin(), ids.end());
  std::vector<std::int64_t> all(shared.structure.mesh().n_nodes());
  std::iota(all.begin(), all.end(), 0);
  EXPECT_EQ(ids, all);
  EXPECT_EQ(shared.structure.mesh().hash(), alone.structure.mesh().hash());
  EXPECT_NEAR(shared.statistic("s.jacobian_rms"), alone.statistic("s.jacobian_rms"), 1e-14);
}

TEST(Structure, DoesNotDependOnTheNumberOfRanks)
{
  const std::string loads = "set Damping = 1 + X\n" + rubber +
                            section("Tether a", "On = xmin|Stiffness = 9") +
                            section("Pressure b", "On = ymax|Value = X*t");
  for (const std::string &element : elements) {
    compare_with_one_rank<2>(unit_box<2>(element) + loads);
    compare_with_one_rank<3>(unit_box<3>(element) + loads);
  }
  compare_with_one_rank<2>(section("Mesh", "Shape = box|Cells = 1, 1|Map = s1, s2") + loads);
  compare_with_one_rank<2>(section("Mesh", "Shape = box|Cells = 23, 19|Map = s1, s2") + loads);
}

TEST(Structure, HashTellsMeshesApart)
{
  const auto hash = [](const std::string &entries) {
    return Specimen<2>(section("Mesh", "Shape = box|Cells = 4, 4|" + entries))
        .structure.mesh()
        .hash();
  };
  EXPECT_EQ(hash("Map = s1, s2"), hash("Map = s1*(1 + 1e-15), s2"));
  for (const char *other :
       {"Map = s1, s2 + 1e-5", "Map = s1, s2|Scale = 2", "Map = s1, s2|Element = P1"})
    EXPECT_NE(hash("Map = s1, s2"), hash(other));
}

TEST(Structure, ShowsItsDeformedCellsWithCauchyStress)
{
  Specimen<2> box(unit_box<2>("P2") + rubber);
  box.deform([](Vec<2> X) { return Vec<2>{2 * X[0] + X[1], X[1]}; });
  const VisualMesh mesh = picture_of(box.structure, box.x, box.X, box.force());
  EXPECT_EQ(mesh.blocks.at(0).cell_type, VisualMesh::CellType::quadratic_triangle);
  EXPECT_EQ(mpi::sum(static_cast<int>(mesh.blocks[0].connectivity.size()), box.comm), 30 * 6);
  for (const int point : mesh.blocks[0].connectivity)
    EXPECT_NEAR(mesh.points[point][0],
                mesh.point_data[0].values[3L * point] + mesh.point_data[1].values[3L * point],
                1e-6);

  // σ = G (F Fᵀ − I)/J
  const std::array<float, 9> stress{4, 1, 0, 1, 0, 0, 0, 0, 0};
  for (std::size_t c = 0; c < mesh.blocks[0].connectivity.size() / 6; ++c) {
    EXPECT_NEAR(mesh.cell_data[0].values[c], 2, 1e-6);
    for (int i = 0; i < 9; ++i)
      EXPECT_NEAR(mesh.cell_data[1].values[9 * c + i], stress[i], 1e-6);
  }
}

} // namespace
} // namespace isochor::solid_test
