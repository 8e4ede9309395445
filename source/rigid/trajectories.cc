#include <isochor/base/scattered.h>
#include <isochor/rigid/trajectories.h>

#include <set>

namespace isochor {
namespace {

/// The moving bodies share so many instants, within these limits for each.
constexpr int all_instants = 100'000;
constexpr int most_instants = 10'000;
constexpr int fewest_instants = 100;

/// In cells: the error of a body's place, as the difference of two rules of integration shows it.
constexpr double most_error = 0.5;

/// However little a body moves, it is sampled this often.
constexpr int fewest_samples = 32;

Screw prescribed_part(Screw motion, const Drive &drive)
{
  for (int i = 0; i < Screw::size; ++i)
    motion[i] = drive.free()[i] ? 0 : motion[i];
  return motion;
}

} // namespace

Trajectories::Trajectories(const std::deque<RigidBody> &bodies, const Horizon &horizon, double dx)
    : bodies_(&bodies), tracks_(bodies.size())
{
  const auto moves = [](const RigidBody &body) { return body.drive().moves(); };
  const int n_moving = static_cast<int>(std::count_if(bodies.begin(), bodies.end(), moves));
  n_instants_ = std::clamp(all_instants / std::max(n_moving, 1), fewest_instants, most_instants);
  interval_ = horizon.time / n_instants_;

  for (int b = 0; b < static_cast<int>(bodies.size()); ++b) {
    const Drive &drive = bodies[b].drive();
    const auto in_cells = [&](const Screw &motion) {
      return (norm(motion.linear) + bodies[b].reach() * norm(motion.angular)) / dx;
    };
    Track track;
    Pose pose = drive.initial_pose();
    double travel = 0;
    double error = 0;
    for (int k = 0; k < n_instants_ && drive.moves(); ++k) {
      const Screw change = prescribed_part(
          drive.displacement({k * interval_, interval_, (k + 1) * interval_}), drive);
      error += in_cells(change - interval_ * velocity(b, k));
      travel += in_cells(change);
      if (error > most_error || travel > horizon.travel) {
        n_instants_ = k;
        break;
      }
      track.poses.push_back(pose.moved(0.5 * change));
      track.travel.push_back(travel);
      pose = pose.moved(change);
    }
    if (travel > 0)
      tracks_[b] = std::move(track);
  }
}

Pose Trajectories::pose(int body, int instant) const
{
  return is_driven(body) ? tracks_[body].poses[instant] : (*bodies_)[body].drive().initial_pose();
}

Screw Trajectories::velocity(int body, int instant) const
{
  const Drive &drive = (*bodies_)[body].drive();
  return prescribed_part(drive.velocity(time(instant)), drive);
}

std::vector<int> Trajectories::sample_instants(int most) const
{
  std::vector<int> instants;
  std::set<int> taken;
  const auto take = [&](int instant) {
    if (taken.insert(instant).second)
      instants.push_back(instant);
  };
  for (int k = 0; k < most && n_instants_ > 0; ++k) {
    for (const Track &track : tracks_) {
      if (track.poses.empty())
        continue;
      const double whole = track.travel[n_instants_ - 1];
      if (whole == 0 || k >= fewest_samples + whole)
        continue;
      // The last instant of the motion comes second, since the scattered ones never reach it.
      const auto begin = track.travel.begin();
      const auto end = begin + n_instants_;
      take(static_cast<int>((k == 1 ? std::lower_bound(begin, end, whole)
                                    : std::upper_bound(begin, end, scattered_fraction(k) * whole)) -
                            begin));
    }
    if (k < fewest_samples && !instants.empty())
      take(static_cast<int>(scattered_fraction(k) * n_instants_));
  }
  return instants;
}

} // namespace isochor
