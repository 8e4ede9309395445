#pragma once

#include <isochor/rigid/wall_gauges.h>

namespace isochor {

/// The facets on which a wall's averages are shown: those of its file, or else its outline. The
/// stress is measured at about one of their points in each cell, and each point shows
/// the mean of those near it.
class ShownWall {
public:
  explicit ShownWall(const RigidBody &body);

  const Outline &outline() const { return outline_; }
  const std::vector<WallMark> &marks() const { return marks_; }

  /// At each point of the outline, from a value for each mark.
  std::vector<double> interpolate(const std::vector<double> &values) const;

private:
  void keep_wall(const RigidBody &body, const Outline &all);

  Outline outline_;
  std::vector<WallMark> marks_;
  std::vector<std::size_t> starts_{0}; ///< of each point's weights, and their end
  std::vector<std::pair<int, float>> weights_;
};

} // namespace isochor
