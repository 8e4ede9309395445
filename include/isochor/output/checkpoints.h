#pragma once

#include <isochor/output/checkpoint_reader.h>
#include <isochor/output/checkpoint_writer.h>
#include <isochor/output/log.h>
#include <isochor/output/run_directory.h>

#include <cstdint>
#include <functional>
#include <memory>
#include <vector>

namespace isochor {

/// The last two checkpoints of a run. Every member is collective.
class Checkpoints {
public:
  explicit Checkpoints(RunDirectory &directory);

  /// The latest whole checkpoint, or null if the run starts afresh. Warns of a later one that is
  /// damaged and removes it. Throws InputError if all are damaged or the format is too new.
  std::unique_ptr<CheckpointReader> open_latest(Log &log);

  /// The same of a run directory that is not yet open, but changes nothing and keeps quiet of
  /// damage.
  static std::unique_ptr<CheckpointReader> peek(const std::filesystem::path &run, MPI_Comm comm);

  /// Adds items to each checkpoint from now on.
  void add_to_each(std::function<void(CheckpointWriter &)> fill);

  /// The checkpoint appears whole or not at all, and only then are others removed.
  void write(std::int64_t step, const std::function<void(CheckpointWriter &)> &fill);

private:
  RunDirectory *directory_;
  std::filesystem::path folder_;
  std::vector<std::function<void(CheckpointWriter &)>> additions_;
};

} // namespace isochor
