#include <isochor/driver/runaway.h>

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
  if (speed_ == 0 || courant_number < least_courant_number) {
    *this = {};
    first_speed_ = speed_ = courant_number < least_courant_number ? 0 : speed;
    time_ = time;
  } else if (speed > rise * speed_) {
    if (time - time_ > quicker * duration_) {
      n_rises_ = 0;
      first_speed_ = speed_;
    }
    ++n_rises_;
    duration_ = time - time_;
    time_ = time;
    speed_ = speed;
  }
  return n_rises_ >= n_rises_of_runaway;
}

} // namespace isochor
