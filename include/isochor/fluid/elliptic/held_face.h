#pragma once

#include <isochor/grid/layout.h>

#include <vector>

namespace isochor {

/// A face that a wall drags along. Its row of the viscous system is
///
///   x - freedom diffusivity Laplacian x = b,
///
/// so that it is prescribed where its freedom is 0.
struct HeldFace {
  Offset offset;
  std::array<int, 2> strides; ///< along y and z
  double scale = 1;           ///< (the finest h / its own h)^2
  double freedom = 1;
  double diffusion = 0; ///< diffusivity Laplacian x, which the solver returns

  template <int dim>
  double sum_of_neighbors(const double *field) const
  {
    const double *x = field + offset;
    double sum = x[-1] + x[1];
    for (int d = 0; d < dim - 1; ++d)
      sum += x[-strides[d]] + x[strides[d]];
    return sum;
  }
};

using HeldFaces = std::vector<HeldFace>;

} // namespace isochor
