#pragma once

#include <isochor/rigid/rigid_body.h>

#include <deque>

namespace isochor {

/// How far a run can get.
struct Horizon {
  double time;
  double travel; ///< of any body, in cells
};

/// Where the prescribed motion will take the bodies, at equally spaced instants of a run. In their
/// free directions they stay as they start.
class Trajectories {
public:
  /// It ends early where the motion is too quick for its instants to follow.
  Trajectories(const std::deque<RigidBody> &bodies, const Horizon &horizon, double dx);

  /// An instant is the middle of an interval.
  double time(int instant) const { return (instant + 0.5) * interval_; }

  bool is_driven(int body) const { return !tracks_[body].poses.empty(); }
  Pose pose(int body, int instant) const;
  Screw velocity(int body, int instant) const;

  /// Instants that sample the whole motion: about one for each cell that a body travels, up to
  /// `most` for each, and a few at any time. Any first part of the list is spread over the run.
  /// There are none if no body is driven.
  std::vector<int> sample_instants(int most) const;

private:
  struct Track {
    std::vector<Pose> poses;    ///< none unless it is driven
    std::vector<double> travel; ///< of its fastest point by each interval's end, in cells
  };

  const std::deque<RigidBody> *bodies_;
  double interval_;
  int n_instants_;
  std::vector<Track> tracks_;
};

} // namespace isochor
