#include <isochor/driver/runaway.h>

#include <cmath>

namespace isochor {
namespace {

/// The factor of a rise: far more than the speed of a swinging flow varies from peak to peak.
constexpr double rise = 4;

/// A rise is quicker if it takes this share of the last one's time. At a steady Courant number and
/// a steady growth in each step, it takes a quarter.
constexpr double quicker = 0.6;

/// The first of them may include any time before, and the second a load that has just arrived.
constexpr int n_rises_of_runaway = 4;

/// A flow that crosses less of a cell in a step is at rest, whatever its round-off does.
constexpr double least_courant_number = 1e-3;

} // namespace

bool Runaway::is_seen(double time, double speed, double courant_number)
{
  if (courant_number < least_courant_number) {
    rises_.clear();
    return false;
  }
  if (rises_.empty()) {
    rises_.push_back({time, speed, HUGE_VAL, 0});
  } else if (const Rise last = rises_.back(); speed > rise * last.speed) {
    const double duration = time - last.time;
    rises_.push_back(
        {time, speed, duration, duration > quicker * last.duration ? 1 : last.n_in_row + 1});
  }
  return rises_.back().n_in_row >= n_rises_of_runaway;
}

void Runaway::go_back_to(double time)
{
  while (!rises_.empty() && rises_.back().time > time)
    rises_.pop_back();
}

} // namespace isochor
