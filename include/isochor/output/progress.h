#pragma once

#include <isochor/base/timer.h>
#include <isochor/output/log.h>

#include <cstdint>
#include <functional>
#include <string>

namespace isochor {

/// Prints how far the run is and how long it has to go: every second or so at first, and ever more
/// rarely, so that a batch log stays short. It never communicates.
class Progress {
public:
  struct Point {
    std::int64_t step = 0;
    double time = 0;
  };

  /// The run goes from `start` until it reaches the step or the time of `end`.
  Progress(Log &log, Point start, Point end, std::function<double()> clock = wall_seconds);

  /// Whether it is time for another line. Ranks may disagree.
  bool due() const { return clock_() >= next_line_; }

  void print(Point now, double dt, const std::string &note = "");

private:
  Log *log_;
  Point start_;
  Point end_;
  std::function<double()> clock_;
  double started_;
  double next_line_;
};

/// "42 s", "3 min 05 s" or "2 h 07 min".
std::string duration_text(double seconds);

} // namespace isochor
