#pragma once

#include <isochor/base/stop_signals.h>

#include <limits>
#include <string>

namespace isochor {

/// The ranks agree on a reason by taking the largest. A signal is its own number.
enum class StopReason : int { none = 0, wall_clock_limit = NSIG };

/// "SIGTERM" or "the wall-clock limit", to follow "Stopped by".
std::string describe(StopReason reason);

/// Whether a signal or the wall clock has asked the run to stop.
class StopRequest {
public:
  StopRequest();

  /// Also asks for a stop this many seconds after construction.
  void set_wall_clock_limit(double seconds) { limit_ = seconds; }

  /// What this rank knows. It costs one look at the clock.
  StopReason requested() const;

private:
  StopSignals signals_;
  double started_;
  double limit_ = std::numeric_limits<double>::infinity();
};

} // namespace isochor
