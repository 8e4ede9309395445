#include <isochor/output/checkpoint_seal.h>
#include <isochor/output/checkpoints.h>

#include "scratch_directory.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <random>
#include <sstream>

namespace isochor {
namespace {
using testing::ContainsRegex;
using testing::ElementsAre;

constexpr std::int64_t n_nodes = 11;
constexpr const char *older = "checkpoints/step_00000002.h5";
constexpr const char *newer = "checkpoints/step_00000003.h5";

/// The same file from any number of ranks. Of several, rank 0 holds no part of the arrays.
void write_sample(CheckpointWriter &out, MPI_Comm comm)
{
  const std::int64_t n_holders = std::max(mpi::size(comm) - 1, 1);
  const std::int64_t holder = mpi::size(comm) == 1 ? 0 : mpi::rank(comm) - 1;
  std::vector<std::int64_t> part;
  std::vector<std::int64_t> ids;
  std::vector<double> positions;
  for (std::int64_t i = 0; i < n_nodes; ++i) {
    if (i * n_holders / n_nodes == holder)
      part.push_back(i * i);
    if (i % n_holders == holder) {
      ids.push_back(7 * i % n_nodes);
      positions.insert(positions.end(), {1.0 * ids.back(), -1.0 / (1.0 + ids.back())});
    }
  }
  out.write_number("time", 1.0 / 3);
  out.write_integer("a/b", (std::int64_t(1) << 60) + 1);
  out.write_text(".", "Klappe ü");
  out.write_text("a%2Fb", "");
  out.write_shared<double>("edge", {-0.0, std::numeric_limits<double>::denorm_min()});
  const std::int64_t offset = out.write_parts("squares", part);
  EXPECT_TRUE(part.empty() || part.front() == offset * offset);
  out.write_by_id("positions", ids, 2, positions.data());
  out.write_by_id("nothing", {}, 3, nullptr);
}

void check_sample(const CheckpointReader &in, int rank)
{
  EXPECT_EQ(in.read_number("time"), 1.0 / 3);
  EXPECT_EQ(in.read_integer("a/b"), (std::int64_t(1) << 60) + 1);
  EXPECT_EQ(in.read_text("."), "Klappe ü");
  EXPECT_EQ(in.read_text("a%2Fb"), "");
  const std::vector<double> edge = in.read_all<double>("edge");
  EXPECT_THAT(edge, ElementsAre(0, std::numeric_limits<double>::denorm_min()));
  EXPECT_TRUE(std::signbit(edge.at(0)));
  EXPECT_TRUE(in.has("nothing"));
  EXPECT_FALSE(in.has("a"));

  const std::int64_t r = rank % 8;
  std::vector<std::int64_t> squares(2);
  in.read_range("squares", r + 1, 2, squares.data());
  EXPECT_THAT(squares, ElementsAre((r + 1) * (r + 1), (r + 2) * (r + 2)));

  const std::vector<std::int64_t> ids = {10, r, 0, 10};
  std::vector<double> positions(2 * ids.size());
  in.read_by_id("positions", ids, 2, positions.data());
  for (std::size_t i = 0; i < ids.size(); ++i) {
    EXPECT_EQ(positions[2 * i], ids[i]);
    EXPECT_EQ(positions[2 * i + 1], -1.0 / (1.0 + ids[i]));
  }
  in.read_by_id("nothing", {}, 3, nullptr);
}

class CheckpointFiles : public ScratchDirectory {
protected:
  void write_steps(std::initializer_list<int> steps)
  {
    RunDirectory directory(run, true, comm);
    Checkpoints checkpoints(directory);
    for (const int step : steps)
      checkpoints.write(step, [&](CheckpointWriter &out) {
        out.write_integer("step", step);
        write_sample(out, comm);
      });
  }

  std::unique_ptr<CheckpointReader> resume()
  {
    RunDirectory directory(run, true, comm);
    Log log(MPI_COMM_SELF, screen);
    return Checkpoints(directory).open_latest(log);
  }

  std::ostringstream screen;
};

TEST_F(CheckpointFiles, TheLastTwoAreKeptAndReadBackExactly)
{
  EXPECT_EQ(resume(), nullptr);
  write_steps({1, 2, 3});
  put("checkpoints/step_00000004.h5" + std::string(unfinished_suffix), "torn");
  const auto in = resume();
  EXPECT_THAT(list("checkpoints"), ElementsAre("step_00000002.h5", "step_00000003.h5"));
  EXPECT_EQ(in->read_integer("step"), 3);
  check_sample(*in, rank);
  EXPECT_EQ(screen.str(), "");
}

TEST_F(CheckpointFiles, AnotherNumberOfRanksReadsThem)
{
  write_steps({2});
  EXPECT_EQ(find_damage(run / older, MPI_COMM_SELF), std::nullopt);
  check_sample(CheckpointReader(run / older, MPI_COMM_SELF), rank);
}

TEST_F(CheckpointFiles, ALongPathWorks)
{
  run = root / std::string(200, 'a') / std::string(200, 'b');
  write_steps({2});
  check_sample(*resume(), rank);
}

TEST_F(CheckpointFiles, TheStoredFileOfFormatOneOpens)
{
  // With ccache, __FILE__ may be relative to the build directory.
  const auto build = std::filesystem::canonical("/proc/self/exe").parent_path().parent_path();
  const auto path = (build / __FILE__).parent_path() / "checkpoint_format_1.h5";
  ASSERT_EQ(find_damage(path, comm), std::nullopt);
  check_sample(CheckpointReader(path, comm), rank);
}

TEST_F(CheckpointFiles, WrongReadsAndWritesAreErrors)
{
  write_steps({2});
  const auto in = resume();
  std::vector<double> values(2);
  EXPECT_THROW(in->read_number("absent"), Error);
  EXPECT_THROW(in->read_number("step"), Error);
  EXPECT_THROW(in->read_range("edge", 1, 2, values.data()), Error);
  EXPECT_THROW(in->read_by_id("positions", {rank == 0 ? n_nodes : 0}, 2, values.data()), Error);

  RunDirectory directory(run, true, comm);
  const auto with_a_gap = [&](CheckpointWriter &out) {
    out.write_by_id("x", {0, 2}, 1, values.data());
  };
  EXPECT_THROW(Checkpoints(directory).write(3, with_a_gap), Error);
  EXPECT_THAT(list("checkpoints"), ElementsAre("step_00000002.h5"));
}

TEST_F(CheckpointFiles, AnyFlippedBitOrCutIsFound)
{
  write_steps({3});
  const std::string whole = get(newer);
  std::mt19937 random(5);
  std::vector<std::size_t> places = {0, 27, 499, 500, 511, 512, whole.size() - 1};
  for (int i = 0; i < 20; ++i)
    places.push_back(random() % whole.size());
  for (const std::size_t place : places) {
    std::string flipped = whole;
    flipped[place] ^= 2;
    for (const std::string &damaged : {flipped, whole.substr(0, place)}) {
      once([&] { std::filesystem::remove(run / newer); });
      put(newer, damaged);
      EXPECT_NE(find_damage(run / newer, comm), std::nullopt) << place;
    }
  }
}

TEST_F(CheckpointFiles, DamageFallsBackToTheOlderAndThenStops)
{
  write_steps({2, 3});
  put(newer, get(newer).substr(0, 1000));
  EXPECT_EQ(resume()->read_integer("step"), 2);
  EXPECT_THAT(screen.str(), ContainsRegex("Warning: .*3.h5 is damaged.*older step_00000002.h5"));
  EXPECT_THAT(list("checkpoints"), ElementsAre("step_00000002.h5"));

  put(older, "junk");
  EXPECT_THAT(failure_of([&] { resume(); }), ContainsRegex("^2: .*No checkpoint is whole"));
  EXPECT_EQ(get(older), "junk");
}

TEST_F(CheckpointFiles, ANewerFormatIsNotDamage)
{
  write_steps({2, 3});
  seal_checkpoint(run / newer, comm, 99);
  EXPECT_THAT(failure_of([&] { resume(); }), ContainsRegex("^2: .* of format 99"));
  EXPECT_EQ(list("checkpoints").size(), 2);
}

TEST_F(CheckpointFiles, AnEarlierStepReplacesLaterOnes)
{
  write_steps({2, 9, 3});
  EXPECT_THAT(list("checkpoints"), ElementsAre("step_00000002.h5", "step_00000003.h5"));
}

TEST_F(CheckpointFiles, AFullDiskSpoilsNoEarlierOne)
{
  write_steps({2, 3});
  for (const rlim_t room : {100, 500000}) {
    RunDirectory directory(run, true, comm);
    const auto large = [](CheckpointWriter &out) {
      out.write_number("time", 1);
      out.write_parts("field", std::vector<double>(100000));
    };
    EXPECT_THAT(failure_beyond(room, [&] { Checkpoints(directory).write(4, large); }),
                ContainsRegex("^1: Cannot write"));
    EXPECT_THAT(list("checkpoints"), ElementsAre("step_00000002.h5", "step_00000003.h5"));
  }
  check_sample(*resume(), rank);
}

} // namespace
} // namespace isochor
