#pragma once

#include <isochor/rigid/shape.h>

namespace isochor {

/// The periodic directions in which a shape has no end, or meets one of its own images. There are
/// none if a period of it would have no finite volume.
std::array<bool, 3> find_spans(const FacetTree &surface, const Bounds &bounds,
                               const Condition &holds, const FluidBox &fluid_box);

/// The union of the shape's images in those directions. Where it has no end, its part in the box is
/// repeated.
Condition repeated(Condition holds, Bounds bounds, const std::array<bool, 3> &spans,
                   const FluidBox &fluid_box);

} // namespace isochor
