#pragma once

#include <isochor/base/error.h>
#include <isochor/base/mpi.h>
#include <isochor/output/file.h>

#include <filesystem>
#include <memory>
#include <set>
#include <string>

namespace isochor {

/// The directory of one run, locked while this object lives. A manifest there lists the files that
/// are Isochor's; in its folders those are the step files. No other file is ever changed.
class RunDirectory {
public:
  static constexpr const char *log_name = "log.txt";
  static constexpr const char *parameters_name = "parameters.prm";
  static constexpr const char *statistics_name = "statistics.csv";
  static constexpr const char *summary_name = "summary.json";
  static constexpr const char *checkpoints_name = "checkpoints";

  /// Collective. Unless `resume` is set and there is a checkpoint, moves an earlier run to
  /// `previous/`, or to `unfinished/` if it would replace a finished one there. Throws InputError
  /// if the directory is in use or a foreign file is in the way.
  RunDirectory(std::filesystem::path path, bool resume, MPI_Comm comm);

  const std::filesystem::path &path() const { return path_; }
  MPI_Comm comm() const { return comm_; }

  /// Whether the files of an earlier run were left in place, to be continued.
  bool resuming() const { return resuming_; }

  /// The folder that an earlier run was moved to; empty if none was.
  const std::string &earlier_run() const { return earlier_run_; }

  /// Collective. Enters a file, or a folder if `name` ends in a slash, in the manifest and returns
  /// its path. Throws InputError if a foreign file is in the way.
  std::filesystem::path claim(const std::string &name);

  /// Collective. Claims a file and replaces it atomically with rank 0's text.
  void write(const std::string &name, const std::string &text);

  /// Collective. Call it before a resumed run replaces the summary, so that a run which had
  /// finished goes on counting as finished.
  void remember_finish();

  /// Collective. Runs `work` on rank 0, and makes its failure everyone's.
  template <class Work>
  void on_first_rank(Work &&work) const
  {
    collectively(comm_, [&] {
      if (mpi::rank(comm_) == 0)
        work();
    });
  }

private:
  void lock(double patience);
  void move_earlier_run(const std::string &folder, bool interrupted);

  std::filesystem::path path_;
  MPI_Comm comm_;
  bool resuming_ = false;
  std::string earlier_run_;
  std::unique_ptr<File> manifest_; ///< On rank 0, as is claimed_.
  std::set<std::string> claimed_;
};

} // namespace isochor
