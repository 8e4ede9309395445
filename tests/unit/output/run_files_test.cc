#include <isochor/output/log.h>
#include <isochor/output/progress.h>
#include <isochor/output/statistics_file.h>
#include <isochor/output/stop_request.h>
#include <isochor/output/summary.h>
#include <isochor/output/visual_series.h>

#include "scratch_directory.h"

#include <zlib.h>

#include <cmath>
#include <cstring>
#include <random>
#include <sstream>
#include <thread>

namespace isochor {
namespace {
using testing::ContainsRegex;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::Not;

class RunFiles : public ScratchDirectory {
protected:
  void finish_a_run(const std::string &text, bool resume = false)
  {
    {
      RunDirectory directory(run, resume, comm);
      directory.write("log.txt", text);
      put("checkpoints/step_00000005.h5", text);
    }
    MPI_Barrier(comm);
  }

  std::string failure_to_start() const
  {
    return failure_of([&] { const RunDirectory directory(run, false, comm); });
  }
};

VisualMesh segment(float value)
{
  VisualMesh mesh;
  mesh.points = {{0, 0, 0}, {1, 0, 0}};
  mesh.connectivity = {0, 1};
  mesh.cell_data = {{"a<b", 1, {value}}};
  return mesh;
}

TEST_F(RunFiles, AnEarlierRunMovesAsideAndForeignFilesStay)
{
  finish_a_run("first");
  put("notes.txt", "mine");
  put("checkpoints/best.h5", "mine");
  finish_a_run("second");
  put("previous/plot.png", "mine");
  const RunDirectory directory(run, false, comm);
  EXPECT_TRUE(directory.moved_earlier_run());
  EXPECT_EQ(get("previous/log.txt"), "second");
  EXPECT_EQ(get("previous/checkpoints/step_00000005.h5"), "second");
  EXPECT_EQ(get("previous/plot.png"), "mine");
  EXPECT_THAT(list(""), ElementsAre("checkpoints", "isochor.manifest", "notes.txt", "previous"));
  EXPECT_THAT(list("checkpoints"), ElementsAre("best.h5"));
}

TEST_F(RunFiles, AMoveThatWasCutShortIsFinished)
{
  finish_a_run("first");
  put("previous/isochor.manifest", get("isochor.manifest"));
  put("isochor.manifest", get("isochor.manifest") + "# They are on their way to previous/.\n");
  once([&] { move_file(run / "log.txt", run / "previous/log.txt"); });
  EXPECT_FALSE(RunDirectory(run, true, comm).resuming());
  EXPECT_EQ(get("previous/log.txt"), "first");
  EXPECT_EQ(get("previous/checkpoints/step_00000005.h5"), "first");
}

TEST_F(RunFiles, AForeignFileInTheWayIsRefusedAndKept)
{
  put("parameters.prm", "mine");
  EXPECT_THAT(failure_to_start(), ContainsRegex("^2: .*parameters.prm is in the way"));
  EXPECT_THAT(list(""), ElementsAre("parameters.prm"));

  once([&] { move_file(run / "parameters.prm", run / "beam.pvd"); });
  finish_a_run("first");
  put("previous/log.txt", "mine");
  EXPECT_THAT(failure_to_start(), ContainsRegex("^2: .*previous/log.txt is in the way"));
  EXPECT_EQ(get("log.txt"), "first");

  RunDirectory directory(run, true, comm);
  EXPECT_THAT(failure_of([&] { VisualSeries(directory, "beam"); }),
              ContainsRegex("^2: .*beam.pvd"));
  EXPECT_EQ(get("beam.pvd"), "mine");
}

TEST_F(RunFiles, AManifestCannotNameAFileOutside)
{
  finish_a_run("first");
  put("../outside.txt", "mine");
  put("isochor.manifest",
      get("isochor.manifest") + "../outside.txt\n" + (root / "outside.txt").string() + "\n");
  finish_a_run("second");
  finish_a_run("third");
  EXPECT_EQ(get("../outside.txt"), "mine");
}

TEST_F(RunFiles, TwoRunsCannotShareADirectory)
{
  {
    RunDirectory first(run, false, comm);
    first.write("log.txt", "first");
    EXPECT_THAT(failure_to_start(), ContainsRegex("^2: Another run"));
    EXPECT_EQ(get("log.txt"), "first");
  }
  EXPECT_EQ(failure_to_start(), "no error");
}

TEST_F(RunFiles, ResumingWaitsForARunThatIsDying)
{
  auto dying = std::make_unique<RunDirectory>(run, false, comm);
  std::thread death([&] {
    std::this_thread::sleep_for(std::chrono::milliseconds(50));
    dying.reset();
  });
  EXPECT_EQ(failure_of([&] { const RunDirectory directory(run, true, comm); }), "no error");
  death.join();
}

TEST_F(RunFiles, ResumingNeedsACheckpoint)
{
  finish_a_run("first");
  EXPECT_TRUE(RunDirectory(run, true, comm).resuming());
  EXPECT_EQ(get("log.txt"), "first");
  once([&] { std::filesystem::remove_all(run / "checkpoints"); });
  EXPECT_FALSE(RunDirectory(run, true, comm).resuming());
  EXPECT_EQ(get("log.txt"), "(missing)");
}

TEST_F(RunFiles, AFullDiskLeavesWholeFilesAndFailsOnEveryRank)
{
  RunDirectory directory(run, false, comm);
  directory.write("summary.json", "old");
  EXPECT_THAT(failure_beyond(10, [&] { directory.write("summary.json", std::string(20, 'x')); }),
              ContainsRegex("^1: Cannot write .*summary.json"));
  EXPECT_EQ(get("summary.json"), "old");
  EXPECT_THAT(list(""), ElementsAre("isochor.manifest", "summary.json"));

  StatisticsFile statistics(directory);
  statistics.append({{"step", 0}, {"a", 1}});
  EXPECT_THAT(failure_beyond(16,
                             [&] {
                               statistics.append({{"step", 1}, {"a", 0.123456}});
                             }),
              ContainsRegex("^1: Cannot write"));
  EXPECT_EQ(get("statistics.csv"), "step,a\n0,1\n");

  std::ostringstream screen;
  Log log(comm, screen);
  log.open(directory);
  EXPECT_THAT(failure_beyond(2,
                             [&] {
                               log.print("a line");
                               raise_deferred_error(comm);
                             }),
              ContainsRegex("^1: Cannot write .*log.txt"));
}

TEST_F(RunFiles, TheLogKeepsEarlyLinesAndPrintsOnce)
{
  finish_a_run("first\n");
  std::ostringstream screen;
  Log log(comm, screen);
  log.print("early");
  RunDirectory directory(run, true, comm);
  log.open(directory);
  log.warn("late");
  log.record_error("last");
  EXPECT_EQ(screen.str(), rank == 0 ? "early\nWarning: late\n" : "");
  EXPECT_EQ(get("log.txt"), "first\n\nearly\nWarning: late\nError: last\n");
}

TEST(Progress, EstimatesFromThisRunAndTheNearerEnd)
{
  std::ostringstream screen;
  Log log(MPI_COMM_SELF, screen);
  double clock = 0;
  Progress resumed(log, {50, 5}, {INT64_MAX, 10}, [&] { return clock; });
  Progress limited(log, {0, 0}, {100, 10}, [&] { return clock; });
  clock = 20;
  resumed.print({60, 6}, 0.1, "elastic");
  EXPECT_THAT(screen.str(), ContainsRegex("60%.*elastic  1 min 20 s left"));
  limited.print({50, 1}, 0.02);
  EXPECT_THAT(screen.str(), ContainsRegex("50%.* 20 s left"));
  EXPECT_EQ(duration_text(7620), "2 h 07 min");
}

TEST(Progress, ADayFillsFewerThanAThousandLines)
{
  std::ostringstream screen;
  Log log(MPI_COMM_SELF, screen);
  int second = 0;
  Progress progress(log, {}, {86400, 1}, [&] { return second; });
  int n_lines = 0;
  for (; second < 86400; ++second)
    if (progress.due()) {
      progress.print({second, 0}, 1);
      ++n_lines;
    }
  EXPECT_GT(n_lines, 500);
  EXPECT_LT(n_lines, 1000);
}

TEST(ExactText, ReadsBackExactly)
{
  std::mt19937_64 random(1);
  std::uniform_real_distribution<double> mantissa(-1, 1);
  for (int exponent = -1000; exponent < 1000; ++exponent) {
    const double value = std::ldexp(mantissa(random), exponent);
    EXPECT_EQ(std::stod(exact_text(value)), value);
  }
  EXPECT_EQ(exact_text(1000000), "1000000");
}

TEST_F(RunFiles, StatisticsResumeAfterATornRowWithOtherColumns)
{
  const std::string header = "step,\"a,\"\"b\"\"\",'=c";
  {
    RunDirectory directory(run, false, comm);
    StatisticsFile statistics(directory);
    for (const double step : {0, 10, 20})
      statistics.append({{"step", step}, {"a,\"b\"", step / 100}, {"=c", -1}});
  }
  put("statistics.csv", get("statistics.csv") + "3");
  put("checkpoints/step_00000015.h5", "");

  RunDirectory directory(run, true, comm);
  StatisticsFile statistics(directory);
  EXPECT_EQ(get("statistics.csv"), header + "\n0,0,-1\n10,0.1,-1\n20,0.2,-1\n");
  statistics.discard_after(15);
  statistics.append({{"step", 16}, {"d", 7}, {"a,\"b\"", 1}});
  statistics.append({{"step", 16}, {"d", 8}, {"a,\"b\"", 2}});
  EXPECT_EQ(get("statistics.csv"), header + ",d\n0,0,-1,\n10,0.1,-1,\n16,2,,8\n");
}

TEST_F(RunFiles, StatisticsRefuseNaNAndRepeatedNames)
{
  RunDirectory directory(run, false, comm);
  StatisticsFile statistics(directory);
  EXPECT_THAT(failure_of([&] {
                statistics.append({{"step", 3}, {"energy", NAN}});
              }),
              ContainsRegex("^3: .*'energy'.* step 3"));
  EXPECT_THROW(check_column_names({{"p.pressure", 1}, {"p.pressure", 2}}), InputError);
  EXPECT_EQ(get("statistics.csv"), "");
}

TEST_F(RunFiles, TheSummaryIsJsonWhateverTheMessage)
{
  RunDirectory directory(run, false, comm);
  write_summary(directory, {"failed", 12, 0.5, 64, 9, 0.25, "\"x\"\n\xff", std::nullopt});
  const std::string json = get("summary.json");
  EXPECT_THAT(json, HasSubstr("\"error\": \"\\\"x\\\"\\n\xef\xbf\xbd\""));
  EXPECT_THAT(json, HasSubstr("\"ranks\": " + std::to_string(n_ranks)));
  EXPECT_THAT(json, ContainsRegex("\"peak_memory_mb\": [1-9]"));
  EXPECT_THAT(json, HasSubstr("\"projection\""));
  EXPECT_THAT(json, Not(HasSubstr("fft_pair_seconds")));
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

TEST_F(RunFiles, ASeriesResumesWithoutRepeatsAndSkipsEmptyRanks)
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
</Collection>)"));
  EXPECT_THAT(list("fields/R&D"),
              ElementsAre("step_00000001." + last + ".vtu", "step_00000001.pvtu",
                          "step_00000003." + last + ".vtu", "step_00000003.pvtu"));
  EXPECT_THAT(get("fields/R&D/step_00000003.pvtu"), HasSubstr("Name=\"a&#60;b\""));
}

TEST_F(RunFiles, AppendedOffsetsLeadToEachPiecesValues)
{
  RunDirectory directory(run, false, comm);
  VisualSeries(directory, "fluid").write(0, 0, 4, [](std::size_t i) {
    return i == 1 ? VisualMesh() : segment(static_cast<float>(i));
  });
  const std::string text = get("fields/fluid/step_00000000.0.vtu");
  const std::size_t data = text.find('_', text.find("<AppendedData")) + 1;
  std::vector<float> values;
  for (std::size_t at = 0; (at = text.find("a&#60;b", at + 1)) < data;) {
    const std::size_t offset = std::stoul(text.substr(text.find("offset=\"", at) + 8));
    std::array<std::uint64_t, 4> header{};
    std::memcpy(header.data(), &text.at(data + offset), sizeof header);
    uLongf n_bytes = sizeof(float);
    EXPECT_EQ(header[1], n_bytes);
    EXPECT_EQ(uncompress(reinterpret_cast<Bytef *>(&values.emplace_back()), &n_bytes,
                         reinterpret_cast<const Bytef *>(&text.at(data + offset + sizeof header)),
                         header[3]),
              Z_OK);
  }
  EXPECT_THAT(values, ElementsAre(0, 2, 3));
}

TEST_F(RunFiles, ASeriesNeverHoldsNaN)
{
  RunDirectory directory(run, false, comm);
  VisualSeries series(directory, "fluid");
  EXPECT_THAT(failure_of([&] { series.write(1, 1, segment(rank == n_ranks - 1 ? NAN : 0)); }),
              ContainsRegex("^3: .*'a<b' is not finite"));
  EXPECT_THAT(list("fields/fluid"), testing::IsEmpty());
  EXPECT_EQ(get("fluid.pvd"), "(missing)");
}

TEST(StopRequest, NotesSignalsAndTheLimit)
{
  for (const auto &[number, name] : {std::pair{SIGTERM, "SIGTERM"},
                                     {SIGINT, "SIGINT"},
                                     {SIGHUP, "SIGHUP"},
                                     {SIGUSR1, "SIGUSR1"}}) {
    std::signal(number, SIG_DFL); // The tests may have been started with it ignored.
    StopRequest stop;
    EXPECT_EQ(stop.requested(), StopReason::none);
    stop.set_wall_clock_limit(0);
    EXPECT_EQ(stop.requested(), StopReason::wall_clock_limit);
    std::raise(number);
    EXPECT_EQ(describe(stop.requested()), name);
  }
}

} // namespace
} // namespace isochor
