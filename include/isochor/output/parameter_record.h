#pragma once

#include <string>
#include <vector>

namespace isochor {

/// The text of parameters.prm: the values that a run uses, and in comments the checksums of the
/// files that they name and what was changed at each resume.
class ParameterRecord {
public:
  /// Reads the files that the values name.
  explicit ParameterRecord(const std::string &used_values);

  /// Takes over the history of the record that the run had so far, and adds what differs from it.
  /// `when` reads "step 200, t = 1". Returns the new lines of the history.
  std::vector<std::string> follow(const std::string &earlier_text, const std::string &when);

  std::string text() const;

private:
  std::string values_; ///< with the checksums
  std::vector<std::string> history_;
};

} // namespace isochor
