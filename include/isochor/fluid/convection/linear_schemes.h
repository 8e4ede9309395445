#pragma once

#include <isochor/grid/stencil.h>

#include <algorithm>

namespace isochor {

/// A scheme whose edge values are fixed sums of the `reach` faces to either side:
///
///   edge = sum of mean[k] (q[k + 1] + q[-k]) - sign(flow) sum of damping[k] (q[k + 1] - q[-k])
///
/// for the edge between faces 0 and 1.
template <int reach>
struct LinearScheme {
  std::array<double, reach> mean;
  std::array<double, reach> damping;
};

inline constexpr LinearScheme<1> centered_scheme{{0.5}, {0}};

/// Fifth-order upwinding, with as much of a fourth difference as Adams-Bashforth needs.
///
/// At the Courant number C that integrator lets a wave of phase t per cell grow by (C t)^4 / 4 in a
/// step, and the upwinding takes only C t^6 / 60. The fourth difference takes C t^4 times its
/// weight. The two factors fit the least weight that is stable for C <= 0.5, from above. A flow
/// whose cells have a Reynolds number below 10 needs none.
inline LinearScheme<3> upwind_scheme(double courant, double per_reynolds_number)
{
  const double c = std::min(courant, 0.5);
  const double fourth = std::max(0.28 * c * c * c - 0.35 * per_reynolds_number, 0.0);
  return {{37.0 / 60, -8.0 / 60, 1.0 / 60}, {10.0 / 60 + 3 * fourth, -5.0 / 60 - fourth, 1.0 / 60}};
}

/// 2 h (u . grad) u_c at a pack of faces. Each edge is carried by the mean of the two faces beside
/// it, or in the advective form by the mean of that over the two edges of a direction.
template <int dim, int reach, class At>
inline simd::Pack linear_convection(const LinearScheme<reach> &scheme, bool is_advective,
                                    const std::array<const double *, std::size_t{dim}> &u, int c,
                                    const At &at)
{
  const simd::Pack own = at(u[c]);
  simd::Pack term{};
#pragma GCC unroll 3
  for (int d = 0; d < dim; ++d) {
    // The two edges are even -+ odd, less the face's own value, and their damping is
    // odd_damping -+ even_damping.
    simd::Pack even = (scheme.mean[0] - 1) * own;
    simd::Pack even_damping = -scheme.damping[0] * own;
    simd::Pack odd{};
    simd::Pack odd_damping{};
#pragma GCC unroll 3
    for (int k = 0; k < reach; ++k) {
      const simd::Pack above = at(u[c], (k + 1) * at.stride[d]);
      const simd::Pack below = at(u[c], -(k + 1) * at.stride[d]);
      const double next_mean = k + 1 < reach ? scheme.mean[k + 1] : 0;
      const double next_damping = k + 1 < reach ? scheme.damping[k + 1] : 0;
      even += (scheme.mean[k] + next_mean) / 2 * (above + below);
      odd += (scheme.mean[k] - next_mean) / 2 * (above - below);
      even_damping += (scheme.damping[k] - next_damping) / 2 * (above + below);
      odd_damping += (scheme.damping[k] + next_damping) / 2 * (above - below);
    }
    simd::Pack upper = at(u[d], at.stride[d]) + at(u[d], at.stride[d] - at.stride[c]);
    simd::Pack lower = at(u[d]) + at(u[d], -at.stride[c]);
    if (is_advective)
      upper = lower = 0.5 * (upper + lower);
    term += (upper - lower) * even + (upper + lower) * odd;
    if constexpr (reach > 1)
      term -= (simd::abs(upper) + simd::abs(lower)) * even_damping +
              (simd::abs(upper) - simd::abs(lower)) * odd_damping;
  }
  return term;
}

} // namespace isochor
