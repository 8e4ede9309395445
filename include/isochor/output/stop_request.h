#pragma once

#include <array>
#include <csignal>
#include <limits>
#include <string>

namespace isochor {

/// The ranks agree on a reason by taking the largest.
enum class StopReason : int { none = 0, wall_clock_limit, sigusr1, sigint, sigterm };

/// "SIGTERM" or "the wall-clock limit", to follow "Stopped by".
std::string describe(StopReason reason);

/// While it lives, SIGTERM, SIGINT and SIGUSR1 ask for a stop instead of ending the process.
class StopRequest {
public:
  StopRequest();
  ~StopRequest();
  StopRequest(const StopRequest &) = delete;
  StopRequest &operator=(const StopRequest &) = delete;

  /// Takes the signals back from a library that has set its own handlers.
  static void listen();

  /// Also asks for a stop this many seconds after construction.
  void set_wall_clock_limit(double seconds) { limit_ = seconds; }

  /// What this rank knows. It costs one look at the clock.
  StopReason requested() const;

private:
  double started_;
  double limit_ = std::numeric_limits<double>::infinity();
  std::array<struct sigaction, 3> earlier_handlers_{};
};

} // namespace isochor
