#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace isochor {

/// An apostrophe keeps a spreadsheet from running a name as a formula.
std::string column_title(const std::string &name);

/// Without the line's end.
std::string csv_line(const std::vector<std::string> &cells);

/// The content of statistics.csv, in the form that Isochor writes.
struct StatisticsTable {
  struct Row {
    std::int64_t step;
    std::string line; ///< with a cell for each title
  };

  /// Also reads the file as a spreadsheet or a library has saved it, or as a killed run has left
  /// it. Throws InputError, with the path, for text that it would have to guess at or leave out.
  static StatisticsTable parse(std::string_view text, const std::string &path);

  /// At the right, with empty cells.
  void add_columns(const std::vector<std::string> &new_titles);

  std::string text() const;

  std::vector<std::string> titles; ///< "step" first
  std::vector<Row> rows;           ///< by ascending step
};

} // namespace isochor
