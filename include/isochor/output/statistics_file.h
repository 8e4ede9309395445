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

/// Collective. Throws InputError if the directory's statistics cannot be continued without loss.
/// Changes nothing.
void check_statistics_file(const RunDirectory &directory);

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
  void place_columns(const StatisticsRow &row);
  void replace_text(const std::string &text);

  RunDirectory *directory_;
  std::filesystem::path path_;
  std::unique_ptr<File> file_;
  std::vector<std::string> titles_;
  std::vector<std::string> names_;  ///< of the last row's values
  std::vector<std::size_t> places_; ///< of each of those among the titles
  std::int64_t last_step_ = -1;
};

} // namespace isochor
