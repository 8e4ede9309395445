#pragma once

#include <isochor/fluid/boundary/solid_region.h>
#include <isochor/grid/grid.h>

#include <vector>

namespace isochor {

struct PlaneFlow {
  double flow_rate;
  double mean_pressure;
};

/// Collective. Integrates over a flat, convex polygon within the domain. In 2D that is a segment,
/// drawn out to unit depth in z. The fields need one layer of ghosts. The solids, which may be
/// null, are left out.
///
/// Within a cell each component is taken as linear between its two faces. That velocity is free of
/// divergence, so all sections of a duct carry the same flow: to round-off, unless they cut
/// the edge of a level.
template <int dim>
PlaneFlow integrate_over_polygon(const Grid<dim> &grid, const FaceField<dim> &velocity,
                                 const Field &pressure, std::vector<Vec<3>> polygon,
                                 const Vec<3> &normal, SolidRegion<dim> *solids);

} // namespace isochor
