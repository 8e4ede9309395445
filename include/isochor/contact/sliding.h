#pragma once

#include <isochor/base/points.h>

namespace isochor {

/// In cells: what the sliding of two surfaces adds to their clearance. Ties seal a gap by holding
/// the fluid in it still, which would hold the surfaces too. So only a gap at rest is sealed.
inline double clearance_of_sliding(const Point &velocity, const Point &normal, double dt, double dx)
{
  constexpr double unsealing =
      0.04; // cells in a step. With a third of it a jet keeps a valve open.
  return norm(velocity - dot(velocity, normal) * normal) * dt / (unsealing * dx);
}

} // namespace isochor
