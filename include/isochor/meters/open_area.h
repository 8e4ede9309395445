#pragma once

#include <isochor/meters/aperture.h>
#include <isochor/solid/contour.h>

namespace isochor {

/// The area of an aperture, or in 2D its length, that lies within none of some closed loops when
/// they are projected along its normal.
///
/// The open length is exact on each of many parallel lines, so a slit counts however thin it is.
double open_area(const Aperture &aperture, const std::vector<ContourEdge> &contours, int dim);

} // namespace isochor
