#include <isochor/base/child_process.h>
#include <isochor/base/text.h>
#include <isochor/base/warnings.h>
#include <isochor/geometry/frame.h>
#include <isochor/input/spelling.h>

#include "fixtures.h"

#include <gmsh.h>

#include <cstring>
#include <filesystem>
#include <fstream>
#include <random>

namespace isochor::solid_test {
namespace {

const double pi = std::acos(-1.0);

TEST(MappedMesh, SecondOrderNodesLieOnTheMap)
{
  const auto error = [](const std::string &element, int n) {
    Specimen<2> ring(
        section("Mesh", concat("Shape = box|Closed = true|Element = ", element, "|Cells = ", n,
                               ", 2|Map = (1 + s2)*cos(2*pi*s1), (1 + s2)*sin(2*pi*s1)")));
    return ring.statistic("s.volume") - 3 * pi;
  };
  EXPECT_NEAR(error("Q1", 16) / error("Q1", 32), 4, 0.1);
  EXPECT_NEAR(error("Q2", 16) / error("Q2", 32), 16, 0.4);
  EXPECT_NEAR(error("P2", 16) / error("P2", 32), 16, 0.4);
}

TEST(ShapeTable, FewPointsGiveTheVolumeOfAnyCurvedCell)
{
  std::minstd_rand random(1); // NOLINT(cert-*): seeded on purpose
  std::uniform_real_distribution<double> noise(-0.1, 0.1);
  for (const Shape shape :
       {Shape::triangle, Shape::quadrilateral, Shape::tetrahedron, Shape::hexahedron})
    for (const int order : {1, 2}) {
      const CellType type{shape, order};
      std::vector<Point> nodes;
      std::vector<int> cell;
      for (int a = 0; a < type.n_nodes(); ++a) {
        cell.push_back(a);
        nodes.push_back(type.unit_point(a));
        for (int d = 0; d < type.dimension(); ++d)
          nodes[a][d] += noise(random);
      }
      const auto volume = [&](Rule rule) {
        const ShapeTable table = tabulate(type, rule);
        double sum = 0;
        for (int q = 0; q < table.size(); ++q)
          sum += table.weights[q] *
                 Frame(table, q, cell.data(), nodes.data()).measure(type.dimension());
        return sum;
      };
      EXPECT_NEAR(volume(Rule::volume), volume(Rule::accurate), 1e-13) << type.name();
    }
}

TEST(MappedMesh, MeetsItsMeshFactorWithoutWaste)
{
  EXPECT_EQ(Specimen<2>(section("Mesh", "Shape = box|Map = s1, s2/5|MFAC = 0.5"))
                .structure.mesh()
                .n_cells(),
            20 * 4);
  EXPECT_EQ(
      Specimen<2>(section("Mesh", "Shape = box|Map = s1, s2/5|MFAC = 0.5|Scale = 2|Element = Q2"))
          .structure.mesh()
          .n_cells(),
      20 * 4);
  for (const std::string &element : elements) {
    const Specimen<3> box(
        section("Mesh", "Shape = box|Map = s1 + s1^2, s2, s3/2|MFAC = 2|Element = " + element));
    EXPECT_THAT(box.structure.mesh().mesh_factor(), AllOf(testing::Le(2 + 1e-6), testing::Gt(1.4)))
        << element;
  }
  const Specimen<3> helix(
      section("Mesh", "Shape = curve|Map = cos(20*s1), sin(20*s1), s1|MFAC = 0.5"));
  EXPECT_NEAR(helix.structure.mesh().mesh_factor(), 0.495, 0.005);
}

TEST(MappedMesh, RefusesBadShapes)
{
  const auto box = [](const std::string &entries) {
    return refusal(section("Mesh", "Shape = box|Cells = 4, 4|" + entries));
  };
  EXPECT_THAT(box("Map = abs(s1 - 0.5), s2"), HasSubstr("inverted cell"));
  EXPECT_THAT(box("Map = s1, s2*(s1 - 0.4)"), HasSubstr("inverted cell"));
  EXPECT_THAT(box("Map = s1, s1"), HasSubstr("inverted cell"));
  EXPECT_THAT(box("Map = s1, 1/s2"), HasSubstr("not finite"));
  EXPECT_THAT(box("Map = s1, s2|Closed = true"), HasSubstr("return to its start"));
  EXPECT_THAT(box("Map = s1, s2|MFAC = 1e-4"), HasSubstr("limit"));
  EXPECT_THAT(box("Map = s1, s2|File = a.msh"), HasSubstr("either"));
  EXPECT_THAT(box("Map = 5000*s1, s2|MFAC = 1"),
              AllOf(HasSubstr("outside"), HasSubstr("Scale = 0.001")));
  EXPECT_THAT(box("Map = s1, s2|Offset = 9.5, 0"), HasSubstr("outside the domain"));
  EXPECT_EQ(box("Map = s1, s2|Offset = 9, -10"), "accepted");
  EXPECT_THAT(refusal(rubber), HasSubstr("no mesh"));
  EXPECT_THAT(refusal(section("Mesh", "Shape = curve|Cells = 3|Map = 1, 1")), HasSubstr("no size"));
  EXPECT_THAT(refusal(unit_box<2>() + "set Initial position = -X, Y"), HasSubstr("inverted cell"));
  EXPECT_THAT(refusal(unit_box<2>() + "set Initial position = X + 10, Y"), HasSubstr("outside"));
}

TEST(GeneratedMesh, FollowsItsCurvedBoundary)
{
  for (const std::string &element : elements) {
    const double tolerance = element[1] == '1' ? 0.04 : 1e-3;
    Specimen<2> disc(
        section("Mesh",
                "Shape = hyper_ball|Arguments = 1, 1 : 1 : false|MFAC = 2|Element = " + element) +
        section("Traction rim", "On = 0|Value = 1, 0"));
    EXPECT_LE(disc.structure.mesh().mesh_factor(), 2);
    EXPECT_NEAR(disc.statistic("s.volume") / pi, 1, tolerance) << element;
    EXPECT_NEAR(disc.total_force(0) / (2 * pi), 1, tolerance) << element;

    Specimen<3> ball(
        section("Mesh", concat("Shape = hyper_ball|Arguments = 0, 0, 0 : 1 : false|Refinements = ",
                               element[1] == '1' ? 3 : 2, "|Element = ", element)));
    EXPECT_NEAR(ball.statistic("s.volume") / (4 * pi / 3), 1, 2 * tolerance) << element;
  }
  EXPECT_THAT(refusal(section("Mesh", "Shape = hyper_ball|Arguments = 1")),
              HasSubstr("cannot make"));
  EXPECT_THAT(refusal(section("Mesh", "Shape = simplex|Arguments = 0, 0")), HasSubstr("3 points"));
  EXPECT_THAT(refusal(section("Mesh", "Shape = cheese|Arguments = 2")), HasSubstr("2 counts"));
  EXPECT_THAT(
      refusal(section("Mesh", "Shape = subdivided_hyper_cube|Arguments = 99999 : 0 : 1 : true")),
      HasSubstr("limit"));
}

/// Each rank has a directory of its own, and the files of rank 0 are the ones that are read.
class GmshMesh : public testing::Test {
protected:
  void SetUp() override
  {
    std::string name = std::filesystem::temp_directory_path() / "isochor mesh XXXXXX";
    ASSERT_NE(mkdtemp(name.data()), nullptr);
    directory = name;
  }

  void TearDown() override { std::filesystem::remove_all(directory); }

  std::string write(const std::string &name, const std::string &contents) const
  {
    std::ofstream(directory / name, std::ios::binary) << contents;
    return directory / name;
  }

  /// In a process of its own, so that Gmsh is as new to the structures as it is in the program.
  std::string save(const std::string &geometry, double version = 4.1, bool binary = false) const
  {
    const auto work = [&] {
      std::string path = directory / "saved.msh";
      gmsh::initialize(0, nullptr, false);
      gmsh::open(write("saved.geo", geometry));
      gmsh::model::mesh::generate(3);
      gmsh::option::setNumber("Mesh.MshFileVersion", version);
      gmsh::option::setNumber("Mesh.Binary", binary ? 1 : 0);
      gmsh::write(path);
      return path;
    };
    return ChildProcess(work, work, 1e9).answer().value();
  }

  static std::string read(const std::string &path)
  {
    return concat(std::ifstream(path, std::ios::binary).rdbuf());
  }

  static std::string mesh(const std::string &path, const std::string &entries = "")
  {
    return section("Mesh", "File = " + path + entries);
  }

  std::filesystem::path directory;
};

/// [0, 2] × [0, 1] in two halves, of which the right one is clockwise.
const std::string plate = R"(
  DefineConstant[H = 1];
  Point(1) = {0, 0, 0, 0.5}; Point(2) = {1, 0, 0, 0.5}; Point(3) = {2, 0, 0, 0.5};
  Point(4) = {2, H, 0, 0.5}; Point(5) = {1, H, 0, 0.5}; Point(6) = {0, H, 0, 0.5};
  Point(7) = {50, 50, 0};
  For i In {1:6}
    Line(i) = {i, i % 6 + 1};
  EndFor
  Line(7) = {2, 5};
  Curve Loop(1) = {1, 7, 5, 6}; Plane Surface(1) = {1};
  Curve Loop(2) = {7, -4, -3, -2}; Plane Surface(2) = {2};
  Physical Surface("all", 1) = {1, 2}; Physical Surface("right half", 2) = {2};
  Physical Curve("middle", 3) = {7}; Physical Curve(4) = {1, 2}; Physical Curve("rim", 5) = {1:6};
  Physical Point("corner", 6) = {4}; Physical Point("stray", 7) = {7};
)";

const std::string plate_loads = section("Body force a", "On = right half|Value = 1, 0") +
                                section("Traction b", "On = middle, 4|Value = 0, 1") +
                                section("Traction c", "On = corner|Value = 10, 0") +
                                section("Pressure d", "On = rim|Value = 100*Y");

void check_plate(Specimen<2> &specimen)
{
  EXPECT_NEAR(specimen.statistic("s.volume"), 2, 1e-12);
  EXPECT_NEAR(specimen.total_force(0), 11, 1e-10);
  EXPECT_NEAR(specimen.total_force(1), 3 - 200, 1e-10);
}

const std::string cube = R"(
  SetFactory("OpenCASCADE");
  Box(1) = {0, 0, 0, 1, 1, 1};
  MeshSize{:} = 1;
  Physical Volume("cube") = {1}; Physical Surface("end") = {2}; Physical Curve("edge") = {1};
)";

TEST_F(GmshMesh, AllEncodingsGiveTheSameStructure)
{
  for (const char *options :
       {"", "Mesh.ElementOrder = 2;", "Mesh.ElementOrder = 2; Mesh.SubdivisionAlgorithm = 1;"}) {
    std::vector<double> stresses;
    for (const double version : {2.2, 4.1})
      for (const bool binary : {false, true}) {
        const std::string file = mesh(save(plate + options + "\n", version, binary));
        Specimen<2> loaded(file + plate_loads);
        check_plate(loaded);
        Specimen<2> elastic(file + rubber);
        elastic.ripple(0.1);
        stresses.push_back(elastic.stress_integral(0, 1));
      }
    EXPECT_THAT(stresses, testing::Each(testing::DoubleNear(stresses[0], 1e-12)));
  }
}

TEST_F(GmshMesh, GeometryIsMeshedToTheMeshFactor)
{
  for (const std::string &element : elements) {
    Specimen<2> flat(mesh(write("plate.geo", plate), "|MFAC = 0.7|Element = " + element) +
                     plate_loads);
    check_plate(flat);
    EXPECT_THAT(flat.structure.mesh().mesh_factor(), AllOf(testing::Le(0.7), testing::Gt(0.5)))
        << element;
    EXPECT_THAT(flat.structure.description(), HasSubstr(element));

    Specimen<3> solid(mesh(write("cube.geo", cube), "|MFAC = 3|Element = " + element) +
                      section("Pressure p", "On = end|Value = 2") +
                      section("Traction q", "On = edge|Value = 0, 1, 0"));
    EXPECT_LE(solid.structure.mesh().mesh_factor(), 3);
    EXPECT_NEAR(solid.statistic("s.volume"), 1, 1e-12);
    EXPECT_NEAR(solid.total_force(0), -2, 1e-12);
    EXPECT_NEAR(solid.total_force(1), 1, 1e-12);
  }
  const std::string structured =
      plate + "Transfinite Curve{:} = 3; Transfinite Surface{:}; Recombine Surface{:};\n";
  EXPECT_EQ(Specimen<2>(mesh(write("a.geo", structured), "|MFAC = 1.5")).structure.mesh().n_cells(),
            2 * 64);
}

TEST_F(GmshMesh, RefinementKeepsCurvedCellsAndGroups)
{
  Specimen<2> flat(mesh(save(plate), "|MFAC = 1|Element = P2") + plate_loads);
  check_plate(flat);
  EXPECT_THAT(flat.structure.mesh().mesh_factor(), AllOf(testing::Le(1), testing::Gt(0.5)));

  Specimen<3> split(mesh(save(cube + "Mesh.SubdivisionAlgorithm = 2;\n"), "|Element = P2") +
                    section("Traction all", "Value = 1, 0, 0"));
  EXPECT_NEAR(split.statistic("s.volume"), 1, 1e-12);
  EXPECT_NEAR(split.total_force(0), 6, 1e-11); // no inner face is left unmatched

  const std::string rod = "SetFactory(\"OpenCASCADE\"); Cylinder(1) = {0, 0, 0, 1, 0, 0, 1};\n"
                          "MeshSize{:} = 0.8; Mesh.ElementOrder = 2; Mesh.HighOrderOptimize = 1;\n"
                          "Physical Volume(9) = {1}; Physical Surface(\"end\") = {2};\n";
  for (const std::string &geometry :
       {rod, cube + "Mesh.SubdivisionAlgorithm = 2; Mesh.ElementOrder = 2;\n"}) {
    const std::string path = save(geometry);
    const std::string load = section("Pressure p", "On = end|Value = 1");
    Specimen<3> coarse(mesh(path) + load);
    Specimen<3> fine(mesh(path, "|Refinements = 1") + load);
    EXPECT_EQ(fine.structure.mesh().n_cells(), 8 * coarse.structure.mesh().n_cells());
    EXPECT_NEAR(coarse.statistic("s.volume"), geometry == rod ? pi : 1, 0.01);
    EXPECT_NEAR(fine.statistic("s.volume"), coarse.statistic("s.volume"), 1e-12);
    EXPECT_NEAR(fine.total_force(0), coarse.total_force(0), 1e-12);
  }
}

TEST_F(GmshMesh, ParametersReachTheGeometry)
{
  const std::string path = write("plate.geo", plate);
  const std::string height = "|Parameter names = H|Parameter values = 30*dx";
  EXPECT_NEAR(Specimen<2>(mesh(path, height)).statistic("s.volume"), 6, 1e-12);
  EXPECT_NEAR(Specimen<2>(mesh(path)).statistic("s.volume"), 2, 1e-12);
  const std::string halved = write("halved.geo", plate + "Mesh.ScalingFactor = 0.5;\n");
  EXPECT_NEAR(Specimen<2>(mesh(halved, "|MFAC = 1")).statistic("s.volume"), 0.5, 1e-12);
  EXPECT_THAT(refusal(mesh(path, "|Parameter names = W|Parameter values = 1")),
              HasSubstr("no constant 'W'"));
  EXPECT_THAT(refusal(mesh(write("b.geo", "H = 1;" + plate), height)), HasSubstr("overwrites H"));
}

TEST_F(GmshMesh, ParametersReachAnIncludedFile)
{
  write("plate.geo", plate);
  const std::string path = write("outer.geo", "Include \"plate.geo\";\n");
  EXPECT_NEAR(
      Specimen<2>(mesh(path, "|Parameter names = H|Parameter values = 3")).statistic("s.volume"), 6,
      1e-12);
}

TEST_F(GmshMesh, MacrosOfOneGeometryDoNotReachTheNext)
{
  for (const int height : {2, 3}) {
    const std::string path =
        write(concat("plate", height, ".geo"),
              concat("Macro Size\nH = ", height, ";\nReturn\nCall Size;", plate));
    EXPECT_NEAR(Specimen<2>(mesh(path)).statistic("s.volume"), 2 * height, 1e-12);
  }
}

TEST_F(GmshMesh, NothingElseOfOneGeometryReachesTheNext)
{
  const std::string first = "DefineConstant[H = {2, Name \"height\"}]; Mesh.ScalingFactor = 2;" +
                            plate + "General.Verbosity = 0; Exit;\nNot Gmsh's language\n";
  EXPECT_NEAR(Specimen<2>(mesh(write("a.geo", first))).statistic("s.volume"), 16, 1e-12);
  const std::string second = "DefineConstant[H = {3, Name \"height\"}];" + plate;
  EXPECT_NEAR(Specimen<2>(mesh(write("b.geo", second))).statistic("s.volume"), 6, 1e-12);
  for (const char *rest : {"", "Mesh 2;\n", "Exit;\n"})
    EXPECT_THAT(refusal(mesh(write("c.geo", "General.Verbosity = 0;" + plate + "a = b;\n" + rest))),
                HasSubstr("Unknown variable 'b'"));
}

TEST_F(GmshMesh, AGeometryKeepsTheMeshThatItMakes)
{
  const auto n_nodes = [&](const std::string &text, const std::string &entries = "") {
    return Specimen<2>(mesh(write("a.geo", text), entries)).structure.mesh().n_nodes();
  };
  const std::string grid = plate + "Transfinite Curve{:} = 2; Transfinite Surface{:}; Mesh 2;\n";
  take_deferred_warnings();
  EXPECT_EQ(n_nodes(grid), 3 * 2);
  EXPECT_EQ(n_nodes(grid + "RefineMesh; RefineMesh;\n", "|Element = P1|MFAC = 4"), 9 * 5);
  EXPECT_EQ(n_nodes(grid + "SetOrder 2;\n"), 5 * 3);
  EXPECT_EQ(n_nodes(grid + "RefineMesh; PartitionMesh 2;\n"), 5 * 3);
  const std::string apart = "SetFactory(\"OpenCASCADE\"); Rectangle(1) = {0, 0, 0, 1, 1};\n"
                            "Rectangle(2) = {1, 0, 0, 1, 1}; Transfinite Curve{:} = 2;\n"
                            "Transfinite Surface{:}; Mesh 2;\n";
  EXPECT_EQ(n_nodes(apart), 8);
  EXPECT_EQ(n_nodes(apart + "Coherence Mesh;\n"), 6);
  EXPECT_THAT(take_deferred_warnings(), testing::IsEmpty());

  for (const auto &[entry, expected] : {std::pair{"Element = P1", 5 * 3},
                                        {"Element = Q1", 15 + 30 + 16},
                                        {"Refinements = 1", 17 * 9},
                                        {"MFAC = 2", 17 * 9}}) {
    const std::string commands = grid + "RefineMesh; SetOrder 2;\n";
    const std::string name = spelling::split(entry, ' ')[0];
    EXPECT_EQ(n_nodes(commands, concat('|', entry)), expected) << entry;
    if (const auto warnings = take_deferred_warnings(); mpi::rank(MPI_COMM_WORLD) == 0) {
      EXPECT_THAT(warnings, testing::ElementsAre(HasSubstr(name + ": The file makes its own")));
    }
  }
}

TEST_F(GmshMesh, AMergedSurfaceMayBoundAVolume)
{
  std::string facets = "solid\n";
  const std::array<const char *, 6> corners{"0.75 0 0",  "0 1 0",  "0 0 1",
                                            "-0.75 0 0", "0 -1 0", "0 0 -1"};
  for (const char *facet : {"012", "132", "342", "402", "105", "315", "435", "045"}) {
    facets += "facet normal 0 0 0\nouter loop\n";
    for (int v = 0; v < 3; ++v)
      facets += concat("vertex ", corners[facet[v] - '0'], '\n');
    facets += "endloop\nendfacet\n";
  }
  write("a.stl", facets + "endsolid\n");
  for (const char *remesh : {"", "ClassifySurfaces{0.5, 1, 1, Pi}; CreateGeometry;\n"})
    for (const char *entries : {"", "|MFAC = 8", "|Element = Q2"}) {
      const std::string text =
          concat("Merge \"a.stl\";\n", remesh, "Surface Loop(1) = Surface{:}; Volume(1) = {1};\n");
      Specimen<3> set_up(mesh(write("a.geo", text), entries));
      EXPECT_THAT(set_up.structure.description(), testing::ContainsRegex("tetrahedra|hexahedra"));
      EXPECT_NEAR(set_up.statistic("s.volume"), 1, 1e-9) << remesh << entries;
    }
}

TEST_F(GmshMesh, PartitionsAndCommentsChangeNothing)
{
  for (const double version : {2.2, 4.1})
    for (const bool binary : {false, true}) {
      const std::string saved = read(save(plate + "Mesh 2; PartitionMesh 3;\n", version, binary));
      Specimen<2> loaded(mesh(write("a.msh", "\n$Comments\n$Nodes\n$EndComments\n" + saved)) +
                         plate_loads);
      check_plate(loaded);
    }
}

TEST_F(GmshMesh, OlderFormatsKeepTheNumbersOfTheirGroups)
{
  for (const double version : {1.0, 2.0, 4.0}) {
    Specimen<2> loaded(mesh(save(plate, version)) + section("Body force a", "On = 2|Value = 1, 0") +
                       section("Traction b", "On = 3, 4|Value = 0, 1"));
    EXPECT_NEAR(loaded.total_force(0), 1, 1e-12) << version;
    EXPECT_NEAR(loaded.total_force(1), 3, 1e-12) << version;
  }
}

TEST_F(GmshMesh, AMinusSignInAGroupReversesTheNormal)
{
  const auto lift = [](const std::string &path, const char *on) {
    return Specimen<3>(mesh(path) + section("Pressure p", concat("Value = 1", on))).total_force(2);
  };
  const std::string sheets = "SetFactory(\"OpenCASCADE\"); Rectangle(1) = {0, 0, 0, 1, 1};\n"
                             "Rectangle(2) = {2, 0, 0, 2, 1}; Rectangle(3) = {5, 0, 0, 4, 1};\n"
                             "Physical Surface(7) = {-1}; Physical Surface(8) = {-2};\n"
                             "Physical Surface(9) = {3}; Mesh.MeshSizeMin = 2;\n";
  const auto check = [&](const std::string &path) {
    EXPECT_NEAR(lift(path, "|On = 7"), 1, 1e-12) << path;
    EXPECT_NEAR(lift(path, ""), 1 + 2 - 4, 1e-12) << path;
  };
  check(write("sheets.geo", sheets));
  for (const double version : {2.2, 4.1})
    check(save(sheets, version));

  // Gmsh reverses the cells in format 2. Other programs pass the sign on.
  const std::string upright = spelling::replaced(sheets, "{-", "{");
  std::string text = read(save(upright, 2.2));
  std::string bytes = read(save(upright, 2.2, true));
  for (const int group : {7, 8})
    text = spelling::replaced(text, concat(" 2 2 ", group, ' '), concat(" 2 2 ", -group, ' '));
  // A triangle is its type, a count of 1, 2 tags, its number, its group, its entity and its nodes.
  std::array<std::int32_t, 9> triangle{};
  for (std::size_t at = bytes.find('\n', bytes.find("$Elements\n") + 10) + 1;
       at < bytes.find("\n$EndElements"); at += sizeof triangle) {
    std::memcpy(triangle.data(), &bytes[at], sizeof triangle);
    triangle[4] *= triangle[4] < 9 ? -1 : 1;
    std::memcpy(&bytes[at], triangle.data(), sizeof triangle);
  }
  check(write("text.msh", text));
  check(write("binary.msh", bytes));
}

TEST_F(GmshMesh, CurvesAndSurfacesMayCloseOrBranch)
{
  const std::string ball =
      "SetFactory(\"OpenCASCADE\"); Sphere(1) = {0, 0, 0, 1}; Delete{Volume{1};}\n";
  for (const char *element : {"P2", "Q2"})
    EXPECT_NEAR(Specimen<3>(mesh(write("ball.geo", ball), concat("|MFAC = 2|Element = ", element)))
                    .statistic("s.volume"),
                4 * pi / 3, 0.01)
        << element;

  const std::string lines = plate.substr(0, plate.find("Curve Loop"));
  const std::string weight = section("Body force g", "Value = 1, 0");
  Specimen<2> network(mesh(write("lines.geo", lines)) + weight);
  EXPECT_NEAR(network.total_force(0), 7, 1e-12);
  EXPECT_TRUE(std::isnan(network.statistic("s.volume")));

  for (const char *element : {"P1", "Q1"}) {
    Specimen<3> walls(mesh(write("walls.geo", lines + "Extrude{0, 0, 1}{Curve{1:7};}\n"),
                           concat("|Element = ", element)) +
                      section("Body force g", "Value = 1, 0, 0"));
    EXPECT_NEAR(walls.total_force(0), 7, 1e-12);
  }
}

/// Two triangles with nodes of their own along the diagonal, in one entity and two groups.
const std::string two_triangles =
    "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n7\n1 0 0 0\n2 1 0 0\n3 0 1 0\n"
    "4 1 0 0\n5 0 1 0\n6 2 2 0\n9 99 0 0\n$EndNodes\n$Elements\n2\n"
    "1 2 2 7 1 1 2 3\n2 2 2 8 1 4 5 6\n$EndElements\n";

TEST_F(GmshMesh, CoincidentNodesStayApartAndGroupsGoByElement)
{
  Specimen<2> pair(mesh(write("pair.msh", two_triangles), "|Element = P2") +
                   section("Body force g", "On = 7|Value = 1, 0"));
  EXPECT_EQ(pair.structure.mesh().n_nodes(), 12);
  EXPECT_NEAR(pair.total_force(0), 0.5, 1e-14);
}

TEST_F(GmshMesh, RefusesACellThatLiesOverItsNeighbor)
{
  std::string text = two_triangles;
  text.replace(text.find("4 5 6"), 5, "2 3 6");
  EXPECT_EQ(refusal(mesh(write("a.msh", text))), "accepted");
  text.replace(text.find("6 2 2"), 5, "6 0.2 0.2");
  EXPECT_THAT(refusal(mesh(write("a.msh", text))), HasSubstr("inverted cell"));
}

TEST_F(GmshMesh, AMeshIsNeverRunAsAScript)
{
  const std::string script = "Printf(\"ran\") > \"" + (directory / "ran").string() + "\";\n";
  write("pair.msh.opt", script);
  EXPECT_EQ(refusal(mesh(write("pair.msh", two_triangles))), "accepted");
  EXPECT_THAT(refusal(mesh(write("script.msh", script))), HasSubstr("not a mesh in Gmsh's format"));
  EXPECT_FALSE(std::filesystem::exists(directory / "ran"));
}

TEST_F(GmshMesh, RefusesBadFiles)
{
  const std::string geometry = write("plate.geo", plate);
  EXPECT_THAT(refusal(mesh(geometry) + section("Tether a", "On = clamp")),
              HasSubstr("all (1), right half (2), middle (3), 4, rim (5)"));
  EXPECT_THAT(refusal(mesh(geometry) + section("Tether a", "On = stray")), HasSubstr("no part"));
  EXPECT_THAT(refusal(mesh(geometry) + section("Tether a", "On = all, rim")), HasSubstr("both"));
  EXPECT_THAT(refusal(mesh(geometry) + section("Traction a", "On = all|Value = 1, 0")),
              HasSubstr("Body force"));
  EXPECT_THAT(refusal(mesh(geometry, "|Scale = 1000|MFAC = 1")), HasSubstr("Scale = 1 "));
  EXPECT_THAT(refusal<3>(mesh(geometry) + rubber), HasSubstr("has dimension 2"));
  EXPECT_THAT(refusal(mesh(save(cube))), HasSubstr("has dimension 3"));
  EXPECT_THAT(refusal(mesh(save(plate), "|Element = Q1")), HasSubstr("P1 or P2"));
  EXPECT_THAT(refusal(mesh(save(plate + "Recombine Surface{1};\n"), "|Element = Q1")),
              HasSubstr("P1 or P2"));
  EXPECT_THAT(refusal(mesh(save(plate + "Mesh.ElementOrder = 3;\n"))), HasSubstr("order 1 or 2"));
  EXPECT_THAT(refusal(mesh(write("a.unv", "-1"))), HasSubstr("a.unv' -save"));
  EXPECT_THAT(refusal(mesh(write("a.geo", "Line(1) = {1, 2"))), HasSubstr("Gmsh reports"));
  EXPECT_THAT(refusal(mesh(write("a.geo", "a = 1;\n"))), HasSubstr("no cells"));
  EXPECT_THAT(refusal(mesh(write("a.msh", ""))), HasSubstr("empty"));

  std::string damaged = two_triangles;
  EXPECT_THAT(refusal(mesh(write("a.msh", damaged.replace(damaged.find("4 5 6"), 5, "4 5 8")))),
              HasSubstr("damaged"));
  for (const double version : {2.2, 4.1})
    for (const bool binary : {false, true}) {
      const std::string path = save(plate, version, binary);
      std::filesystem::resize_file(path, std::filesystem::file_size(path) * 9 / 10);
      EXPECT_THAT(refusal(mesh(path)), HasSubstr("truncated"));
    }
}

} // namespace
} // namespace isochor::solid_test
