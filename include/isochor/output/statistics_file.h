#pragma once

#include <isochor/base/statistics_row.h>
#include <isochor/output/run_directory.h>

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

namespace isochor {

/// Throws InputError if two columns have one name.
void check_column_names(const StatisticsRow &row);

/// statistics.csv, continued if the directory is resuming. Every member is collective, and rank
/// 0's values count.
class StatisticsFile {
public:
  explicit StatisticsFile(RunDirectory &directory);

  /// The first column is the step. Rows of that or a later step are replaced. Columns may come and
  /// go; a cell without a value stays empty. Throws SimulationError for a value that is not finite.
  void append(const StatisticsRow &row);

  /// Call it with the step from which the run goes on, after a resume or a rollback.
  void discard_after(std::int64_t step);

  /// Call it before writing a checkpoint, which must not outlast the rows that lead up to it.
  void sync();

private:
  void drop_rows_after(std::int64_t step);
  void add_missing_columns(const StatisticsRow &row);

  RunDirectory *directory_;
  std::filesystem::path path_;
  std::unique_ptr<File> file_;
  std::vector<std::string> columns_;
  std::int64_t last_step_ = -1;
};

} // namespace isochor
