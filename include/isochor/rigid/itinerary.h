#pragma once

#include <isochor/rigid/rigid_body.h>

#include <deque>

namespace isochor {

/// How far a run can get.
struct Horizon {
  double time;
  double travel; ///< of any body, in cells
};

/// Where the prescribed motion will take the bodies, at equally spaced moments of a run. In their
/// free directions they stay as they start.
class Itinerary {
public:
  /// It ends early where the motion is too quick for its moments to follow.
  Itinerary(const std::deque<RigidBody> &bodies, const Horizon &horizon, double dx);

  /// A moment is the middle of an interval.
  double time(int moment) const { return (moment + 0.5) * interval_; }

  bool is_driven(int body) const { return !tracks_[body].poses.empty(); }
  Pose pose(int body, int moment) const;
  Screw velocity(int body, int moment) const;

  /// Some that show the whole motion: about one for each cell that a body travels, up to `most` for
  /// each, and a few at any time. Any first part of the list is spread over the run. There are none
  /// if no body is driven.
  std::vector<int> telling_moments(int most) const;

private:
  struct Track {
    std::vector<Pose> poses;    ///< none unless it is driven
    std::vector<double> travel; ///< of its fastest point by each interval's end, in cells
  };

  const std::deque<RigidBody> *bodies_;
  double interval_;
  int n_moments_;
  std::vector<Track> tracks_;
};

} // namespace isochor
