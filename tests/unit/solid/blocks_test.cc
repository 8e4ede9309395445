#include <isochor/base/points.h>
#include <isochor/geometry/orientation.h>
#include <isochor/geometry/sources/sources.h>
#include <isochor/geometry/subdivision.h>
#include <isochor/solid/measures/picture.h>

#include "fixtures.h"

#include <map>
#include <numeric>

namespace isochor::solid_test {
namespace {

const std::string springs = "Model = spring|Stiffness = 3 + Y|Rest stretch = 0.8";
const std::string solid_and_springs = rubber + section("Material c", springs + "|On = cords");
const std::string sheet =
    section("Mesh", "Shape = surface|Element = P1|Cells = 5, 3|Map = s1, s2, 0");

Mesh make_bare_mesh(const std::string &text, int dim)
{
  Schema schema;
  declare_mesh_parameters(schema.section("Mesh"));
  GeometryMeshes known;
  return make_mesh(
      ParameterFile::parse(text, schema).root().section("Mesh"), dim, 0.1,
      [](const std::vector<Point> &) {}, known, MPI_COMM_SELF);
}

int node_at(const Mesh &mesh, const Point &point)
{
  return static_cast<int>(std::find(mesh.nodes.begin(), mesh.nodes.end(), point) -
                          mesh.nodes.begin());
}

/// A first-order unit square or cube, hung from an anchor at (0.5, 2.2) by two cords of length 1.3
/// and five lines each. They start at (0, 1) and (1, 1). A third, of one line, joins (0, 0) to
/// (1, 1).
Mesh with_cords(const std::string &text, int dim)
{
  Mesh mesh = make_bare_mesh(text, dim);
  Cells cords({Shape::line, 1});
  Cells anchor;
  anchor.nodes = {static_cast<int>(mesh.nodes.size())};
  mesh.nodes.push_back({0.5, 2.2, 0});
  for (const double x : {0, 1}) {
    cords.nodes.push_back(node_at(mesh, {x, 1, 0}));
    for (int i = 1; i < 5; ++i) {
      cords.nodes.insert(cords.nodes.end(), 2, static_cast<int>(mesh.nodes.size()));
      mesh.nodes.push_back({x + (0.5 - x) * i / 5, 1 + 1.2 * i / 5, 0});
    }
    cords.nodes.push_back(anchor.nodes[0]);
  }
  cords.nodes.insert(cords.nodes.end(), {node_at(mesh, {0, 0, 0}), node_at(mesh, {1, 1, 0})});
  mesh.blocks.add(cords);
  mesh.sets.insert(mesh.sets.end(), {{"cords", "", cords}, {"anchor", "", anchor}});
  return mesh;
}

const double cord_length = 2.6 + std::sqrt(2.0);

template <int dim>
Specimen<dim> specimen_of(const Mesh &mesh, const std::string &text, MPI_Comm comm = MPI_COMM_WORLD)
{
  return Specimen<dim>(text, comm, &mesh);
}

template <int dim>
std::string refusal_of(const Mesh &mesh, const std::string &text)
{
  try {
    specimen_of<dim>(mesh, text);
  } catch (const InputError &error) {
    return error.what();
  }
  return "accepted";
}

/// Each text is for the structure of one block alone.
template <int dim>
void check_sum_of_forces(const Mesh &mesh, const std::string &together,
                         const std::vector<std::string> &apart)
{
  std::map<Vec<dim>, Vec<dim>> expected;
  for (int block = 0; block < mesh.blocks.size(); ++block) {
    Mesh part{dim, mesh.nodes, CellBlocks(mesh.blocks[block]), {}};
    remove_unused_nodes(part);
    Specimen<dim> alone = specimen_of<dim>(part, apart[block], MPI_COMM_SELF);
    alone.ripple(0.05);
    EXPECT_GT(alone.largest_force(), 1e-3);
    const NodalVectors<dim> force = alone.force();
    for (std::size_t i = 0; i < force.size(); ++i)
      for (int d = 0; d < dim; ++d)
        expected[alone.X[i]][d] += force[i][d];
  }

  Specimen<dim> whole = specimen_of<dim>(mesh, together);
  whole.ripple(0.05);
  const NodalVectors<dim> force = whole.force();
  // The middle node of a cord may lie on one of the solid, so forces are summed by place.
  const NodalVectors<dim> places = mpi::all_gather(whole.X, whole.comm);
  const NodalVectors<dim> forces = mpi::all_gather(force, whole.comm);
  for (std::size_t i = 0; i < forces.size(); ++i)
    for (int d = 0; d < dim; ++d)
      expected.at(places[i])[d] -= forces[i][d];
  for (const auto &[place, difference] : expected)
    EXPECT_LT(norm(to_point(difference)), 1e-12) << mesh.blocks.description();

  std::vector<std::int64_t> ids = mpi::all_gather(whole.structure.mesh().node_ids(), whole.comm);
  std::sort(ids.begin(), ids.end());
  std::vector<std::int64_t> each_once(mesh.nodes.size());
  std::iota(each_once.begin(), each_once.end(), 0);
  EXPECT_EQ(ids, each_once);
}

TEST(Blocks, ForceIsTheSumOfThoseOfTheBlocksAlone)
{
  const std::vector<std::string> apart{rubber, section("Material", springs)};
  for (const char *element : {"P1", "Q1"})
    for (const int order : {1, 2}) {
      Mesh plate = with_cords(unit_box<2>(element), 2);
      set_order(plate, order);
      check_sum_of_forces<2>(plate, solid_and_springs, apart);
      Mesh cube = with_cords(unit_box<3>(element), 3);
      set_order(cube, order);
      check_sum_of_forces<3>(cube, solid_and_springs, apart);
    }

  // Some ranks then have cords alone.
  check_sum_of_forces<2>(with_cords(section("Mesh", "Shape = box|Cells = 1, 1|Map = s1, s2"), 2),
                         solid_and_springs, apart);

  const std::string pressure = section("Pressure p", "Value = 2 + X");
  check_sum_of_forces<3>(with_cords(sheet, 3),
                         pressure + section("Material", "Model = none") +
                             section("Material c", springs + "|On = cords") +
                             section("Active stress a", "On = cords|Value = Y"),
                         {pressure, apart[1] + section("Active stress a", "Value = Y")});
}

TEST(Blocks, ASolidASheetAndCordsShareTheirNodes)
{
  // The sheet is a flap, which hangs from an edge of the cube.
  Mesh mesh =
      with_cords(section("Mesh", "Shape = box|Element = P1|Cells = 1, 1, 1|Map = s1, s2, s3"), 3);
  Cells flap({Shape::triangle, 1});
  flap.nodes = {node_at(mesh, {0, 0, 0}), node_at(mesh, {1, 0, 0}),
                static_cast<int>(mesh.nodes.size())};
  mesh.nodes.push_back({0.5, -1, 0});
  const Cells cords = mesh.blocks[1];
  mesh.blocks = CellBlocks(mesh.cells());
  mesh.blocks.add(flap);
  mesh.blocks.add(cords);
  mesh.sets.push_back({"flap", "", flap});
  refine(mesh);
  check_sum_of_forces<3>(
      mesh,
      solid_and_springs + section("Material f", "Model = none|On = flap") +
          section("Pressure p", "On = flap|Value = 2"),
      {rubber, section("Pressure p", "Value = 2"), section("Material", springs)});
}

TEST(Blocks, FollowEachOtherByDimensionWithTheSameElement)
{
  for (const CellType type : {CellType{Shape::line, 2}, CellType{Shape::quadrilateral, 1},
                              CellType{Shape::tetrahedron, 1}, CellType{Shape::point, 1}})
    EXPECT_THROW(CellBlocks(Cells({Shape::tetrahedron, 1})).add(Cells(type)), std::invalid_argument)
        << type.name();
}

TEST(Blocks, AreRefinedOnSharedNodes)
{
  Mesh mesh = with_cords(unit_box<2>("P1"), 2);
  mesh.blocks[1].push_back(mesh.cells()[0]); // along an edge, whose middle it will share
  refine(mesh);
  EXPECT_EQ(mesh.blocks.description(), "120 P1 triangles, 24 P1 lines");
  EXPECT_EQ(mesh.nodes.size(), 11 * 7 + 19 + 1U);
  EXPECT_NEAR(node_spacing(mesh.blocks, mesh.nodes), std::sqrt(0.5), 1e-15);
}

TEST(Blocks, AreCheckedBroadcastAndHashed)
{
  const Mesh mesh = with_cords(unit_box<2>("P1"), 2);
  Mesh copy = mpi::rank(MPI_COMM_WORLD) == 0 ? mesh : Mesh();
  broadcast(copy, MPI_COMM_WORLD);
  ASSERT_EQ(copy.blocks.description(), "30 P1 triangles, 11 P1 lines");
  EXPECT_EQ(copy.blocks[1].nodes, mesh.blocks[1].nodes);
  EXPECT_EQ(fingerprint(copy), fingerprint(mesh));
  EXPECT_FALSE(orient_cells(copy));

  copy = mesh;
  copy.blocks[1].nodes.back() = node_at(mesh, {1, 0, 0});
  EXPECT_NE(fingerprint(copy), fingerprint(mesh));
  copy.nodes[copy.blocks[1][0][1]] = {0, 1, 0};
  EXPECT_EQ(orient_cells(copy), (Point{0, 1, 0})) << "a line of no length";
}

TEST(Blocks, LoadsActOnTheBlockThatTheyName)
{
  const Mesh mesh = with_cords(unit_box<2>("P1"), 2);
  const auto total = [&](const std::string &text) {
    return specimen_of<2>(mesh, text).total_force(0);
  };
  EXPECT_NEAR(total(section("Body force f", "Value = 1, 0")), 1, 1e-13);
  EXPECT_NEAR(total(section("Body force f", "On = cords|Value = 1, 0")), cord_length, 1e-13);
  EXPECT_NEAR(total(section("Body force f", "On = cords|Where = Y > 1|Value = 1, 0")), 2.6, 1e-13);
  EXPECT_NEAR(total(section("Traction f", "Value = 1, 0")), 4, 1e-13);
  EXPECT_NEAR(total(section("Traction f", "On = cords, xmin|Value = 1, 0")), cord_length + 1,
              1e-13);
  EXPECT_NEAR(total(section("Traction f", "On = anchor|Value = 1, 0")), 1, 1e-13);
  EXPECT_THAT(refusal_of<2>(mesh, section("Body force f", "On = cords, xmin|Value = 1, 0")),
              HasSubstr("Name a set of cells"));
}

TEST(Blocks, ACordAlongARimIsAFaceForPressureAndACellForStress)
{
  Mesh mesh = make_bare_mesh(unit_box<2>("P1"), 2);
  Cells rim = std::find_if(mesh.sets.begin(), mesh.sets.end(), [](const MeshSet &set) {
                return set.name == "xmax";
              })->cells;
  std::reverse(rim.nodes.begin(), rim.nodes.end());
  mesh.blocks.add(rim);
  Specimen<2> plate = specimen_of<2>(
      mesh, section("Material", "Model = none") + section("Pressure p", "On = xmax|Value = 2") +
                section("Material c", "On = xmax|Model = spring|Stiffness = 3|Rest stretch = 0"));
  EXPECT_NEAR(plate.total_force(0), -2, 1e-13);
  EXPECT_NEAR(plate.stress_integral(1, 1), 3, 1e-13);
}

TEST(Blocks, EachNeedsAMaterialOfItsDimension)
{
  const Mesh mesh = with_cords(unit_box<2>("P1"), 2);
  EXPECT_THAT(refusal_of<2>(mesh, rubber), HasSubstr("neo-Hookean is not for the P1 lines"));
  EXPECT_THAT(refusal_of<2>(mesh, section("Material", springs + "|On = cords")),
              HasSubstr("has no material"));
}

TEST(Blocks, ANodeHasItsShareOfTheHighestBlock)
{
  Specimen<2> plate = specimen_of<2>(with_cords(unit_box<2>("P1"), 2), "");
  Vec<2> totals{};
  for (std::size_t i = 0; i < plate.X.size(); ++i)
    totals[plate.X[i][1] > 1 ? 1 : 0] += plate.structure.nodal_measure()[i];
  totals = mpi::sum(totals, plate.comm);
  EXPECT_NEAR(totals[0], 1, 1e-13);
  EXPECT_NEAR(totals[1], 2.6 - 0.26, 1e-13) << "less half a line at each of the plate's corners";
  EXPECT_NEAR(plate.statistic("s.volume"), 1, 1e-13);
  EXPECT_THAT(plate.structure.description(), HasSubstr("30 P1 triangles, 11 P1 lines, 33 nodes"));
}

TEST(Blocks, ProbesAndFieldsReachTheCords)
{
  // φ = Y on the plate. Along the cords it falls linearly from 1 to 0 at the anchor.
  Specimen<2> plate = specimen_of<2>(
      with_cords(unit_box<2>("P1"), 2),
      section("Field phi", "Zero on = ymin, anchor|One on = ymax") +
          section("Body force plate", "Value = phi, 0") +
          section("Body force cords", "On = cords|Where = Y > 1|Value = 0, phi") +
          section("Probe cord", "Point = 0.125, 1.3") + section("Probe both", "Point = 0.6, 0.6"));
  EXPECT_NEAR(plate.total_force(0), 0.5, 1e-10);
  EXPECT_NEAR(plate.total_force(1), 1.3, 1e-10);

  plate.deform([](Vec<2> X) { return Vec<2>{X[0] + X[0] * X[0], 3 * X[1]}; });
  EXPECT_NEAR(plate.statistic("cord.displacement_y"), 2.6, 1e-12);
  EXPECT_NEAR(plate.statistic("both.displacement_x"), 0.36, 1e-12) << "the cord there has 0.6";
}

TEST(Blocks, ThePictureHasEveryCellWithItsOwnStress)
{
  Specimen<2> plate =
      specimen_of<2>(with_cords(unit_box<2>("P1"), 2),
                     rubber + section("Material c", "On = cords|Model = spring|Stiffness = 5") +
                         section("Field height", "Value = Y"));
  plate.deform([](Vec<2> X) { return Vec<2>{2 * X[0], 2 * X[1]}; });
  const VisualMesh picture = picture_of(plate.structure, plate.x, plate.u, plate.force());
  ASSERT_EQ(picture.blocks.size(), 2U);
  EXPECT_EQ(picture.blocks[1].cell_type, VisualMesh::CellType::line);
  EXPECT_EQ(mpi::sum(static_cast<int>(picture.blocks[1].connectivity.size()), plate.comm), 22);

  // The plate has σ = G (λ² − 1)/λ² I, and a cord the tension k (λ − 1).
  std::size_t c = 0;
  for (const auto &[type, n, points] : picture.blocks)
    for (std::size_t first = 0; first < points.size(); first += n, ++c) {
      const std::vector<float> &stress = picture.cell_data[1].values;
      EXPECT_NEAR(picture.cell_data[0].values.at(c), n == 3 ? 4 : 2, 1e-6);
      EXPECT_NEAR(stress.at(9 * c) + stress.at(9 * c + 4), n == 3 ? 3 : 5, 1e-6);
      double height = 0;
      for (int a = 0; a < n; ++a)
        height += picture.points.at(points[first + a])[1] / (2.0 * n);
      EXPECT_NEAR(picture.cell_data.back().values.at(c), height, 1e-6);
    }
  EXPECT_EQ(picture.cell_data[0].values.size(), c);
}

} // namespace
} // namespace isochor::solid_test
