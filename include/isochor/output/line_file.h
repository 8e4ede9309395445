#pragma once

#include <isochor/base/statistics_row.h>
#include <isochor/output/run_directory.h>

namespace isochor {

/// lines/NAME.csv, whose first column is the time. Everything is collective.
class LineFile {
public:
  LineFile(RunDirectory &directory, const std::string &name);

  void append(const std::vector<StatisticsRow> &rows);

  /// Drops the rows of later times, and one that was cut short.
  void discard_after(double time);

private:
  RunDirectory *directory_;
  std::filesystem::path path_;
};

} // namespace isochor
