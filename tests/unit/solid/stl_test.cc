#include <isochor/base/text.h>
#include <isochor/geometry/facets.h>
#include <isochor/geometry/frame.h>
#include <isochor/geometry/orientation.h>
#include <isochor/input/spelling.h>

#include "fixtures.h"

#include <random>

namespace isochor::solid_test {
namespace {

using Facets = std::vector<std::array<Point, 3>>;
using spelling::replaced;

const Point o{0, 0, 0}, ex{1.5, 0, 0}, ey{0, 2, 0}, ez{0, 0, -2};
const Facets tetrahedron{{o, ex, ey}, {o, ex, ez}, {o, ey, ez}, {ex, ey, ez}}; // of volume 1

std::string as_text(const Facets &facets, const std::string &name = "part")
{
  std::string text = "solid " + name + "\n";
  for (const auto &facet : facets) {
    text += " facet normal 0 0 0\n  outer loop\n";
    for (const Point &x : facet)
      text += concat("   vertex ", x[0], ' ', x[1], ' ', x[2], '\n');
    text += "  endloop\n endfacet\n";
  }
  return text + "endsolid " + name + "\n";
}

std::string as_binary(const Facets &facets, char count)
{
  std::string bytes = "solid, as many programs begin";
  bytes.resize(80, ' ');
  bytes += {count, 0, 0, 0};
  for (const auto &facet : facets) {
    std::array<float, 12> numbers{NAN, NAN, NAN};
    for (int i = 0; i < 9; ++i)
      numbers[3 + i] = static_cast<float>(facet[i / 3][i % 3]);
    bytes.append(reinterpret_cast<const char *>(numbers.data()), sizeof numbers).append("\x1F\x7C");
  }
  return bytes;
}

std::string damage(const std::string &bytes)
{
  try {
    parse_stl(bytes, "a.stl");
  } catch (const InputError &error) {
    return error.what();
  }
  return "none";
}

/// NaN unless the surface is closed.
double volume(Mesh mesh)
{
  double sum = !orient_cells(mesh) && encloses_volume(mesh) ? 0 : NAN;
  for (int c = 0; c < mesh.cells().size(); ++c) {
    const int *cell = mesh.cells()[c];
    sum += dot(mesh.nodes[cell[0]], cross(mesh.nodes[cell[1]], mesh.nodes[cell[2]])) / 6;
  }
  return sum;
}

TEST(Stl, IsReadInTheFormsThatProgramsSave)
{
  const std::string text = as_text(tetrahedron);
  std::string upper = text;
  std::transform(text.begin(), text.end(), upper.begin(), ::toupper);
  std::string wide = "\xFF\xFE";
  for (const char c : text)
    wide += {c, 0};
  for (const std::string &bytes :
       {text, upper, wide, "\xEF\xBB\xBF" + replaced(text, "\n", "\r\n") + "\x1A",
        replaced(text, "\n", "\r"), replaced(text, "1.5", "+1,5E+000"),
        replaced(text, "1.5", "0.15D1"), replaced(text, " part", ""), replaced(text, "end", "end "),
        replaced(text, "normal 0 0 0", "normal -1.#IND nan 0"), as_binary(tetrahedron, 4),
        as_binary(tetrahedron, 0), as_binary(tetrahedron, 4) + "\r\n"}) {
    const std::vector<StlSolid> solids = parse_stl(bytes, "a.stl");
    ASSERT_EQ(solids.size(), 1U);
    EXPECT_EQ(solids[0].facets, tetrahedron) << bytes;
  }
}

TEST(Stl, DamageIsFoundWithItsPlace)
{
  const std::string text = as_text(tetrahedron);
  const std::string binary = as_binary(tetrahedron, 4);
  for (std::size_t size = 0; size < text.rfind(" part"); ++size)
    EXPECT_THAT(damage(text.substr(0, size)), HasSubstr("damaged")) << size;
  for (std::size_t size = 0; size < binary.size(); ++size)
    EXPECT_THAT(damage(binary.substr(0, size)), HasSubstr("damaged")) << size;
  EXPECT_THAT(damage(binary.substr(0, 200)), HasSubstr("ends in facet 3 of the 4"));
  EXPECT_THAT(damage(as_binary(tetrahedron, 3)), HasSubstr("a.stl: byte 234"));
  EXPECT_THAT(damage(as_binary({{o, ex, Point{0, HUGE_VAL, 0}}}, 1)), HasSubstr("not finite"));
  for (const char *number : {"nan", "1e99", "1.5x", "1.5 7", ""})
    EXPECT_THAT(damage(replaced(text, "1.5", number)),
                testing::AnyOf(HasSubstr("a.stl:5:"), HasSubstr("a.stl:6: ")));
  EXPECT_THAT(damage(text + "facet"), HasSubstr("a.stl:31:"));
}

TEST(Stl, FlawedFacetsStillCloseTheSurface)
{
  // One face is in two halves, with a flat facet at their foot. The others are misplaced in the
  // last digit, repeated or collapsed.
  const Point half{0.75, 0, 0};
  const Mesh mesh = weld_facets({{"base", {{o, half, ey}, {half, ex, ey}, {o, ex, half}}},
                                 {"rest",
                                  {{o, ex, ez},
                                   {o, ey, ez},
                                   {ez, ey, o},
                                   {ex, ex, ey},
                                   {Point{1.500001, 1e-17, 0}, ey, ez}}}});
  EXPECT_EQ(mesh.nodes.size(), 5U);
  EXPECT_EQ(mesh.cells().size(), 6);
  EXPECT_NEAR(volume(mesh), 1, 1e-14);
  EXPECT_EQ(mesh.sets.at(0).cells.size(), 2);
}

TEST(Stl, FlatFacetsThatOverlapLeaveTheOthersWhole)
{
  Facets facets = tetrahedron;
  const auto on_edge = [](int i) { return Point{i * 1.5 / 8, 0, 0}; };
  for (int i = 0; i <= 8; ++i)
    for (int j = i + 1; j <= 8; ++j)
      for (int k = j + 1; k <= 8; ++k)
        facets.push_back({on_edge(i), on_edge(i + k - j), on_edge(k)});
  EXPECT_NEAR(volume(weld_facets({{"", facets}})), 1, 1e-14);
}

TEST(Stl, SubdivisionKeepsAnySurfaceClosed)
{
  std::mt19937 random(7);
  std::uniform_real_distribution<double> uniform(-1, 1);
  for (int trial = 0; trial < 40; ++trial) {
    std::array<Point, 4> x{};
    for (Point &point : x)
      point = {uniform(random), uniform(random) / (1 + trial), uniform(random) / (1 + trial % 7)};
    Mesh mesh = weld_facets(
        {{"", {{x[0], x[1], x[2]}, {x[0], x[1], x[3]}, {x[0], x[2], x[3]}, {x[1], x[2], x[3]}}}});
    const double before = volume(mesh);
    subdivide_facets(mesh, 0.1);
    EXPECT_LE(node_spacing(mesh.blocks, mesh.nodes), 0.1);
    EXPECT_NEAR(volume(mesh), before, 1e-14);
    EXPECT_EQ(mesh.sets[0].cells.nodes, mesh.cells().nodes);
  }
}

TEST(Stl, SliversGainNodesOnlyAlongTheirSides)
{
  Mesh mesh = weld_facets({{"", {{o, Point{10, 0, 0}, Point{10, 0.01, 0}}}}});
  subdivide_facets(mesh, 0.1);
  EXPECT_EQ(mesh.nodes.size(), 2 * 128 + 1U);
}

} // namespace
} // namespace isochor::solid_test
