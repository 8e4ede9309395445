#include <isochor/output/log.h>
#include <isochor/output/progress.h>
#include <isochor/output/statistics_file.h>
#include <isochor/output/stop_request.h>
#include <isochor/output/summary.h>
#include <isochor/output/visual_series.h>

#include "scratch_directory.h"

#include <cmath>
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

TEST_F(RunFiles, AnEarlierRunMovesAsideAndForeignFilesStay)
{
  finish_a_run("first");
  put("notes.txt", "mine");
  put("checkpoints/best.h5", "mine");
  finish_a_run("second");
  put("previous/plot.png", "mine");
  const RunDirectory directory(run, false, comm);
  EXPECT_EQ(directory.earlier_run(), "previous");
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

TEST_F(RunFiles, AMoveOfAnUnfinishedRunThatWasCutShortSparesTheFinishedOne)
{
  finish_a_run("first");
  finish_a_run("second");
  put("unfinished/isochor.manifest", get("isochor.manifest"));
  put("isochor.manifest", get("isochor.manifest") + "# They are on their way to unfinished/.\n");
  EXPECT_EQ(RunDirectory(run, true, comm).earlier_run(), "unfinished");
  EXPECT_EQ(get("previous/log.txt"), "first");
  EXPECT_EQ(get("unfinished/log.txt"), "second");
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
  write_summary(directory, {"failed", 12, 0.5, 64, 9, {}, 0.25, "\"x\"\n\xff", std::nullopt});
  const std::string json = get("summary.json");
  EXPECT_THAT(json, HasSubstr("\"error\": \"\\\"x\\\"\\n\xef\xbf\xbd\""));
  EXPECT_THAT(json, HasSubstr("\"ranks\": " + std::to_string(n_ranks)));
  EXPECT_THAT(json, ContainsRegex("\"peak_memory_mb\": [1-9]"));
  EXPECT_THAT(json, HasSubstr("\"projection\""));
  EXPECT_THAT(json, Not(HasSubstr("fft_pair_seconds")));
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
