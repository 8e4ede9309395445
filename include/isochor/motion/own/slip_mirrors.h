#pragma once

#include <isochor/fluid/fluid.h>

namespace isochor {

/// Spreading and interpolation that treat every closed side of the box as a plane of symmetry. A
/// uniform pressure on a surface that ends there then spreads to an exact gradient. With the mirror
/// of a wall, the root of a leaflet would leak.
template <int dim>
class SlipMirrors {
public:
  explicit SlipMirrors(Fluid<dim> &fluid);

  /// Calls `work`, which reads the fluid's velocity with its ghosts.
  void interpolate(const std::function<void()> &work);

  /// Calls `work`, which adds to a force density. Other forces in it keep the sides' own mirrors.
  void spread(FaceField<dim> &density, const std::function<void()> &work) const;

private:
  void follow_sides();

  Fluid<dim> *fluid_;
  std::vector<Mirror<dim>> mirrors_;
};

} // namespace isochor
