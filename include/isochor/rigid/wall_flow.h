#pragma once

#include <isochor/fluid/fluid.h>
#include <isochor/rigid/rigid_body.h>

namespace isochor {

/// A point that is too near a wall to interpolate at.
struct WallPoint {
  const RigidBody *body;
  Point foot;    ///< on the wall
  Point normal;  ///< into the fluid
  double height; ///< above the foot
};

struct WallFlow {
  Point velocity;
  double pressure;
  Point shear_stress; ///< on the wall, at the foot
};

/// In cells: the least distance from a wall at which interpolation sees fluid alone.
inline constexpr double clear_of_wall(int dim)
{
  return dim == 2 ? 1.45 : 1.75;
}

/// Collective, with the same points on every rank. The velocity is a parabola along the normal,
/// through the wall's and two samples. The pressure is the quadratic that fits the fluid's cells
/// nearby.
template <int dim>
std::vector<WallFlow> flow_at_walls(Fluid<dim> &fluid, const std::vector<WallPoint> &points);

} // namespace isochor
