#pragma once

#include <cmath>
#include <cstdint>

namespace isochor {

struct Clock {
  std::int64_t step = 0;
  double time = 0;
  double dt = 0;        ///< of the last step, or of the first before any
  double lost_time = 0; ///< to rounding, so that a million equal steps still add up exactly

  void tick(double step_length)
  {
    ++step;
    dt = step_length;
    const double increment = dt + lost_time;
    const double new_time = time + increment;
    lost_time = increment - (new_time - time);
    time = new_time;
  }

  /// Makes the time `target` exactly if only round-off lies between them.
  void round_to(double target)
  {
    if (std::abs(time - target) <= 1e-6 * dt) {
      time = target;
      lost_time = 0;
    }
  }

  /// Whether the time has come to `target`, but for a sliver of a step.
  bool has_reached(double target) const { return time >= target - 1e-6 * dt; }
};

} // namespace isochor
