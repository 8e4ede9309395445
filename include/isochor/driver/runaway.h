#pragma once

#include <cmath>

namespace isochor {

/// Tells a speed that heads for infinity within a finite time. An automatic step shrinks with such
/// a speed, so no single step looks wrong. A load raises the speed as a power of the time, and an
/// instability of the flow exponentially, but only here does each rise take less time than the
/// last.
class Runaway {
public:
  /// Takes the state after a step, and returns whether the speed is running away.
  bool is_seen(double time, double speed, double courant_number);

  /// Of the speed, since it began to run away.
  double growth() const { return speed_ / first_speed_; }

private:
  double first_speed_ = 0;
  double speed_ = 0; ///< at the end of the last rise
  double time_ = 0;
  double duration_ = HUGE_VAL; ///< of that rise
  int n_rises_ = 0;            ///< in a row, each quicker than the last
};

} // namespace isochor
