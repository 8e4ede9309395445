#include <isochor/geometry/sources/mesh_file.h>
#include <isochor/output/base64.h>
#include <isochor/output/visual_series.h>

#include "scratch_directory.h"

#include <cmath>
#include <csignal>

namespace isochor {
namespace {
using testing::ContainsRegex;
using testing::ElementsAre;
using testing::HasSubstr;

using VisualFiles = ScratchDirectory;

VisualMesh segment(float value)
{
  VisualMesh mesh;
  mesh.points = {{0, 0, 0}, {1, 0, 0}};
  mesh.blocks = {{VisualMesh::CellType::line, 2, {0, 1}}};
  mesh.cell_data = {{"a<b", 1, {value}}};
  return mesh;
}

TEST(Base64, GivesTheExamplesOfRfc4648)
{
  for (const auto &[bytes, expected] : {std::pair{"", ""},
                                        {"f", "Zg=="},
                                        {"fo", "Zm8="},
                                        {"foo", "Zm9v"},
                                        {"foob", "Zm9vYg=="},
                                        {"fooba", "Zm9vYmE="},
                                        {"foobar", "Zm9vYmFy"},
                                        {"\x14\xfb\x9c\x03\xd9\x7e", "FPucA9l+"}}) {
    std::string text = ">";
    append_base64(bytes, text);
    EXPECT_EQ(text, std::string(">") + expected);
  }
}

TEST(SeriesName, IsSafeAndDistinct)
{
  for (const std::string name : {"beam", "left leaflet", "a.b", "R&D", "Klappe-ü", "弁"})
    EXPECT_EQ(series_name(name), name);

  std::set<std::string> taken = {"fluid", "Fluid", "", ".", "..", "a_b"};
  for (const std::string &name : std::vector<std::string>{
           "fluid", "Fluid", "", ".", "..", "../x", "/x", "a/b", "a\\b", "a\nb", "a\xff", "#1",
           "\xed\xa0\x80", series_name("fluid"), std::string(300, 'a'), std::string(301, 'a')}) {
    const std::string file = series_name(name);
    EXPECT_TRUE(taken.insert(file).second) << file;
    EXPECT_THAT(file, testing::MatchesRegex("[A-Za-z0-9_~][A-Za-z0-9_.~]{0,120}"));
  }
}

TEST_F(VisualFiles, ASeriesResumesWithoutRepeatsAndSkipsEmptyRanks)
{
  const std::string last = std::to_string(n_ranks - 1);
  const auto write = [&](VisualSeries &series, int step) {
    series.write(step, step / 10.0, rank == n_ranks - 1 ? segment(1) : VisualMesh());
  };
  {
    RunDirectory directory(run, false, comm);
    VisualSeries series(directory, "R&D");
    for (const int step : {1, 2, 4})
      write(series, step);
  }
  put("checkpoints/step_00000001.h5", "");
  RunDirectory directory(run, true, comm);
  VisualSeries series(directory, "R&D");
  series.discard_after(1);
  write(series, 3);
  write(series, 3);

  EXPECT_THAT(get("R&D.pvd"), HasSubstr(R"(<Collection>
<DataSet timestep="0.1" file="fields/R&#38;D/step_00000001.pvtu"/>
<DataSet timestep="0.3" file="fields/R&#38;D/step_00000003.pvtu"/>
  )"));
  EXPECT_THAT(list("fields/R&D"),
              ElementsAre("step_00000001." + last + ".vtu", "step_00000001.pvtu",
                          "step_00000003." + last + ".vtu", "step_00000003.pvtu"));
  EXPECT_THAT(get("fields/R&D/step_00000003.pvtu"), HasSubstr("Name=\"a&#60;b\""));
}

TEST_F(VisualFiles, APieceKeepsCellsOfSeveralTypes)
{
  VisualMesh mesh;
  mesh.points = {{0, 0, 0}, {1, 0, 0}, {0, 1, 0}, {0, 2, 0}};
  mesh.blocks = {{VisualMesh::CellType::triangle, 3, {0, 1, 2}},
                 {VisualMesh::CellType::line, 2, {2, 3, 3, 1}}};
  mesh.cell_data = {{"a", 1, {7, 8, 9}}};
  RunDirectory directory(run, false, comm);
  VisualSeries(directory, "s").write(1, 1, mesh);

  const MeshFile file = find_mesh_format("a.vtu")(get("fields/s/step_00000001.0.vtu"), "a.vtu", 2);
  ASSERT_EQ(file.cells.size(), 3U);
  EXPECT_EQ(file.cells[0].shape, Shape::triangle);
  EXPECT_EQ(file.cells[2].shape, Shape::line);
  EXPECT_THAT(file.connectivity, ElementsAre(0, 1, 2, 2, 3, 3, 1));
  EXPECT_THAT(file.arrays.at(0).values, ElementsAre(7, 8, 9));
}

TEST_F(VisualFiles, ASeriesNeverHoldsNaN)
{
  RunDirectory directory(run, false, comm);
  VisualSeries series(directory, "fluid");
  EXPECT_THAT(failure_of([&] { series.write(1, 1, segment(rank == n_ranks - 1 ? NAN : 0)); }),
              ContainsRegex("^3: .*'a<b' is not finite"));
  EXPECT_THAT(list("fields/fluid"), testing::IsEmpty());
  EXPECT_EQ(get("fluid.pvd"), "(missing)");
}

TEST_F(VisualFiles, NoEntryOfAnIndexStraddlesTwoPages)
{
  once([&] {
    PvdFile index(root / "a.pvd", "fields/a/");
    for (int step = 0; step < 300; ++step)
      index.append({step, step / 7.0, Joint::pvtu});
    const std::string text = read_file(root / "a.pvd");
    for (std::size_t at = 0; (at = text.find("<DataSet", at + 1)) != std::string::npos;)
      EXPECT_EQ(at / 4096, text.find('\n', at) / 4096);

    const PvdFile again(root / "a.pvd", "fields/a/");
    ASSERT_EQ(again.entries().size(), 300U);
    for (int step = 0; step < 300; ++step) {
      EXPECT_EQ(again.entries()[step].step, step);
      EXPECT_EQ(again.entries()[step].time, step / 7.0);
    }
  });
}

TEST_F(VisualFiles, AnIndexThatWasRemovedOrEditedIsWrittenAgain)
{
  once([&] {
    const std::filesystem::path path = root / "a.pvd";
    PvdFile index(path, "fields/a/");
    index.append({1, 1, Joint::pvtu});
    std::filesystem::remove(path);
    index.append({2, 2, Joint::pvtu});
    write_atomically(path, "<edited/>");
    index.append({3, 3, Joint::pvtu});
    EXPECT_EQ(PvdFile(path, "fields/a/").entries().size(), 3U);
  });
}

TEST_F(VisualFiles, AnIndexOnAFullDiskKeepsItsEntries)
{
  once([&] {
    PvdFile index(root / "a.pvd", "fields/a/");
    std::int64_t step = 0;
    std::signal(SIGXFSZ, SIG_IGN);
    const auto fill = [&] {
      for (; step < 1000; ++step)
        index.append({step, 0, Joint::pvtu});
    };
    EXPECT_THAT(failure_beyond(6000, fill), HasSubstr("Cannot write"));
    EXPECT_GT(step, 0);
    EXPECT_THAT(PvdFile(root / "a.pvd", "fields/a/").entries(), testing::SizeIs(step));
    EXPECT_THAT(read_file(root / "a.pvd"), testing::EndsWith("</VTKFile>\n"));
  });
}

} // namespace
} // namespace isochor
