#pragma once

#include <isochor/rigid/shown_wall.h>

#include <map>

namespace isochor {

/// The usual indices of a wall's shear stress over some time. All are 0 before it has begun.
struct WallIndices {
  double tawss = 0;      ///< the mean of the magnitude
  double mean_shear = 0; ///< the magnitude of the mean

  /// The oscillatory shear index, and the relative residence time.
  double osi() const { return tawss > 0 ? std::max(1 - mean_shear / tawss, 0.0) / 2 : 0; }
  double rrt() const { return mean_shear > 0 ? 1 / mean_shear : 0; }
};

/// The integrals in time of the shear stress, on all walls and at their probes. Every rank holds
/// all.
template <int dim>
class WallAverages {
public:
  /// By a name that stays the same in a resumed run: for each mark the time that it has counted,
  /// the integral of the stress's magnitude, and that of the stress.
  using Sums = std::map<std::string, std::vector<double>>;
  static constexpr std::size_t n_sums = 5;

  WallAverages(const std::deque<RigidBody> &bodies, const std::vector<WallProbe> &probes);

  /// Collective. Around a step of which the last `share` counts, for a time of `weight`.
  void start_step(Fluid<dim> &fluid, const RigidSystem<dim> &rigid);
  void end_step(Fluid<dim> &fluid, const RigidSystem<dim> &rigid, double weight, double share);

  const Sums &sums() const { return sums_; }

  /// What these lack starts from nothing.
  void restore(const Sums &sums);

  /// Null for a moving wall without an end, whose facets do not stay the same.
  const ShownWall *wall_of(const RigidBody &body) const;

  /// At each point of that wall's outline.
  std::vector<WallIndices> indices(const RigidBody &body) const;
  WallIndices indices(const WallProbe &probe) const;

private:
  std::vector<WallMark> gather_marks(const std::deque<RigidBody> &bodies,
                                     const std::vector<WallProbe> &probes);

  std::map<const RigidBody *, ShownWall> walls_;
  std::vector<std::string> order_; ///< of the sums' marks among the gauges
  Sums sums_;
  WallGauges<dim> gauges_;
  std::vector<std::optional<Point>> last_; ///< the stresses at the start of the step
  std::weak_ptr<const Grid<dim>> last_grid_;
};

} // namespace isochor
