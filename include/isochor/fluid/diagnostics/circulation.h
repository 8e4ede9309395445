#pragma once

#include <isochor/base/vec.h>
#include <isochor/grid/field.h>

namespace isochor {

/// The vorticity at the centre of a cell, times h. The velocity needs its full halo.
template <int dim>
inline Vec<3> circulation(const FaceField<dim> &u, const Layout<dim> &layout, Offset o)
{
  const auto slope = [&](int c, int d) {
    const double *face = u[c].data() + o;
    const Offset next = layout.stride[c];
    const Offset s = layout.stride[d];
    return 0.25 * (face[s] + face[next + s] - face[-s] - face[next - s]);
  };
  if constexpr (dim == 2)
    return {0, 0, slope(1, 0) - slope(0, 1)};
  else
    return {slope(2, 1) - slope(1, 2), slope(0, 2) - slope(2, 0), slope(1, 0) - slope(0, 1)};
}

} // namespace isochor
