#pragma once

#include <isochor/input/schema.h>
#include <isochor/input/section.h>

#include <cstdint>
#include <optional>

namespace isochor {

/// The section `Time`.
struct TimeSettings {
  double end;
  std::optional<double> step; ///< none if it is automatic
  double max_cfl;             ///< the cells that a solid may cross in an automatic step
  double flow_cfl;            ///< the same for the flow, which is no less
  double allowed_slip;
  std::int64_t max_steps;
  std::string step_location; ///< in the parameter file
  std::string cfl_location = {};
  double steady_tolerance = 0; ///< 0 if the run is not to end at a steady state

  static void declare_parameters(Schema &root);

  static TimeSettings read(const Section &root);

  /// A curve of the statistics needs about this many points.
  static constexpr int fewest_automatic_steps = 200;

  double longest_automatic_step() const { return end / fewest_automatic_steps; }

  /// Beyond this only upwind_scheme() damps the waves that Adams-Bashforth would let grow.
  static constexpr double usual_cfl = 0.3;

  /// Convection by Adams-Bashforth is sound up to this CFL number. At 0.7 a steady jet swings.
  static constexpr double stable_cfl = 0.5;

  /// A fixed step is warned of beyond this CFL number.
  double warning_cfl() const;

  /// The run gets no further than this time, and carries nothing across more cells than that.
  double latest_time() const;
  double most_travel() const;
};

} // namespace isochor
