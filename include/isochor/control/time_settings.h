#pragma once

#include <isochor/input/parameter_file.h>

#include <cstdint>
#include <optional>

namespace isochor {

/// The section `Time`.
struct TimeSettings {
  double end;
  std::optional<double> step; ///< none if it is automatic
  double max_cfl;
  double allowed_slip;
  std::int64_t max_steps;
  std::string step_location; ///< in the parameter file

  static void declare_parameters(Schema &root);

  /// Also defines `dt` for the rest of the file.
  static TimeSettings read(ParameterFile &file);

  double longest_automatic_step() const { return end / 200; }
};

} // namespace isochor
