#pragma once

#include <isochor/meters/aperture.h>
#include <isochor/solid/measures/contour.h>

#include <functional>

namespace isochor {

/// For each of the lines below: where it enters and leaves rigid bodies.
using SolidStretches = std::vector<std::vector<std::array<double, 2>>>;

/// `distance` is that from the nearest wall, negative in a solid, and may err towards zero.
SolidStretches find_solid_stretches(const Aperture &aperture,
                                    const std::function<double(const Vec<3> &)> &distance,
                                    double dx, int dim);

/// The area of an aperture, or in 2D its length, that lies in no solid and within none of some
/// closed loops when they are projected along its normal.
///
/// The open length is exact on each of many parallel lines, so a slit counts however thin it is.
double open_area(const Aperture &aperture, const std::vector<ContourEdge> &contours,
                 const SolidStretches &solids, int dim);

} // namespace isochor
