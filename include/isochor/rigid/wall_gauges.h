#pragma once

#include <isochor/rigid/wall_flow.h>

namespace isochor {

/// A point that stays on a body's wall as that moves.
struct WallMark {
  const RigidBody *body;
  Point reference; ///< where the shape is drawn
};

/// A rigid body's `Probe` section.
struct WallProbe {
  std::string name;
  WallMark mark;
};

/// Each is moved on to its wall. Throws an InputError for one that is far from it.
std::vector<WallProbe> read_wall_probes(const std::deque<RigidBody> &bodies);

/// Measures the shear stress at the same marks again and again.
template <int dim>
class WallGauges {
public:
  explicit WallGauges(std::vector<WallMark> marks) : marks_(std::move(marks)) {}

  /// Collective. Along the axes that each body had as it was drawn. A mark beyond the box has none.
  std::vector<std::optional<Point>> measure(Fluid<dim> &fluid, const RigidSystem<dim> &rigid);

private:
  struct Group {
    std::vector<std::size_t> numbers; ///< of the marks
    WallSampler<dim> sampler;
  };

  Group place(bool moving) const;

  std::vector<WallMark> marks_;
  std::optional<Group> fixed_;
};

} // namespace isochor
