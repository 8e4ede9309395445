#pragma once

#include <cmath>
#include <cstdint>

namespace isochor {

struct Clock {
  /// Of a step. Times that are closer differ only by round-off.
  static constexpr double sliver = 1e-6;

  std::int64_t step = 0;
  double time = 0;
  double dt = 0;        ///< of the last step, or of the first before any
  double lost_time = 0; ///< to rounding, so that a million equal steps still add up exactly

  /// One step later. A time that only round-off parts from `landing` becomes that exactly.
  Clock after(double length, double landing) const
  {
    const double increment = length + lost_time;
    const double next = time + increment;
    if (std::abs(next - landing) <= sliver * length)
      return {step + 1, landing, length, 0};
    return {step + 1, next, length, increment - (next - time)};
  }

  /// Whether the time has come to `target`, but for a sliver of a step.
  bool has_reached(double target) const { return time >= target - sliver * dt; }
};

} // namespace isochor
