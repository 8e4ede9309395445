#pragma once

#include <isochor/base/error.h>
#include <isochor/base/mpi.h>
#include <isochor/output/file.h>

#include <gmock/gmock.h>
#include <sys/resource.h>

#include <cstdlib>
#include <filesystem>
#include <set>
#include <string>

namespace isochor {

/// Gives each test a directory that all ranks share. Its members are collective.
class ScratchDirectory : public testing::Test {
protected:
  void SetUp() override
  {
    std::string name = std::filesystem::temp_directory_path() / "isochor test: XXXXXX";
    once([&] { ASSERT_NE(mkdtemp(name.data()), nullptr); });
    mpi::broadcast(name, 0, comm);
    root = name;
    run = root / "run";
  }

  void TearDown() override
  {
    once([&] { std::filesystem::remove_all(root); });
  }

  template <class Work>
  void once(const Work &work) const
  {
    MPI_Barrier(comm);
    if (rank == 0)
      work();
    MPI_Barrier(comm);
  }

  void put(const std::string &name, const std::string &text) const
  {
    once([&] {
      make_directories((run / name).parent_path());
      File(run / name, File::Mode::replace).append(text);
    });
  }

  std::string get(const std::string &name) const
  {
    std::string text;
    once([&] { text = std::filesystem::exists(run / name) ? read_file(run / name) : "(missing)"; });
    mpi::broadcast(text, 0, comm);
    return text;
  }

  std::set<std::string> list(const std::string &folder) const
  {
    std::set<std::string> names;
    MPI_Barrier(comm);
    for (const auto &entry : std::filesystem::directory_iterator(run / folder))
      names.insert(entry.path().filename());
    MPI_Barrier(comm);
    return names;
  }

  MPI_Comm comm = MPI_COMM_WORLD;
  int rank = mpi::rank(comm);
  int n_ranks = mpi::size(comm);
  std::filesystem::path root;
  std::filesystem::path run;
};

/// "2: the message" for the Error that `work` throws.
template <class Work>
std::string failure_of(const Work &work)
{
  try {
    work();
  } catch (const Error &error) {
    return std::to_string(static_cast<int>(error.status())) + ": " + error.what();
  }
  return "no error";
}

/// The same, on a disk that is full for a file of more than `n_bytes`.
template <class Work>
std::string failure_beyond(rlim_t n_bytes, const Work &work)
{
  rlimit usual{};
  getrlimit(RLIMIT_FSIZE, &usual);
  const rlimit small = {n_bytes, usual.rlim_max};
  setrlimit(RLIMIT_FSIZE, &small);
  std::string failure = failure_of(work);
  setrlimit(RLIMIT_FSIZE, &usual);
  return failure;
}

} // namespace isochor
