#pragma once

#include <optional>
#include <string>
#include <vector>

namespace isochor {

class Schema;

/// "0.1.0"
std::string version();

struct CommandLine {
  enum class Action { run, help, version, parameters, columns };

  /// Prints nothing. Wrong usage is an InputError. `schema` is for `--parameters`.
  static CommandLine parse(int argc, const char *const *argv, const Schema &schema);

  Action action = Action::run;

  /// For any action but `run`: what to print, before exiting with success.
  std::string text;

  std::string case_file;
  std::vector<std::string> overrides;
  std::string output_directory;
  std::optional<double> wall_time; ///< seconds
  bool resume = false;
  bool check = false;
  bool benchmark = false;
};

} // namespace isochor
