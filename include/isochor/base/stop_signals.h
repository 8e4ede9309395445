#pragma once

#include <array>
#include <csignal>

namespace isochor {

/// While it lives, SIGTERM, SIGINT, SIGHUP and SIGUSR1 are noted instead of ending the process.
/// One that was ignored, as SIGHUP is under nohup, stays ignored.
class StopSignals {
public:
  StopSignals();
  ~StopSignals();
  StopSignals(const StopSignals &) = delete;
  StopSignals &operator=(const StopSignals &) = delete;

  /// The last that has come, or 0.
  static int received();

  /// "SIGTERM"
  static const char *name(int number);

private:
  std::array<struct sigaction, 4> earlier_actions_{};
};

} // namespace isochor
