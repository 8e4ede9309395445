#pragma once

#include <isochor/fluid/boundary/boundaries.h>

namespace isochor {

/// What a part of the boundary has of its side or its end, within the box and clear of the fixed
/// solids. A side along which the fluid may slide is a plane of symmetry.
template <int dim>
CrossSection section_of_opening(const Boundaries<dim> &boundaries, std::size_t part,
                                const Domain<dim> &domain, const SolidRegion<dim> *solids);

} // namespace isochor
