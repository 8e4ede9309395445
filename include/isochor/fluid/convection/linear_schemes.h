#pragma once

#include <isochor/grid/field.h>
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

/// Finds (u . grad) u_c on the rows of a column of faces, layer by layer along the last direction.
/// An edge is carried by the mean of the two faces beside it. Its flux is found once, and waits for
/// the face above.
template <int dim, int reach, int c>
class LinearConvection {
public:
  static constexpr int last = dim - 1;

  /// The values that `fluxes` must hold, for a column with so many faces in its first directions.
  static Offset storage_size(int length, int n_rows)
  {
    return (n_rows + 1) * Offset{length + simd::width};
  }

  LinearConvection(const LinearScheme<reach> &scheme, bool is_advective, double spacing,
                   const FaceField<dim> &velocity, const Layout<dim> &layout,
                   const Box<dim> &column, double *fluxes)
      : scheme_(scheme), is_advective_(is_advective), scale_(0.5 / spacing), layout_(layout),
        column_(column), fluxes_(fluxes)
  {
    for (int d = 0; d < dim; ++d)
      u_[d] = velocity[d].data();
  }

  /// Calls use(lanes, term) for the column's faces in some layers, which must come in order.
  template <class Use>
  [[gnu::flatten, gnu::noinline]] void advance(int begin, int end, const Use use) const
  {
    const LinearConvection self = *this; // No store can then change its numbers.
    const Box<dim> box = self.column_.intersection(self.column_.with_range(last, begin, end));
    const Offset length = (box.size(0) + simd::width - 1) / simd::width * simd::width;
    double *const of_row = self.fluxes_;
    for_each_row(box, [&](const Index<dim> &first) {
      const Offset row = self.layout_(first);
      double *const of_layer = of_row + (dim == 3 ? first[1] - box.lo[1] + 1 : 0) * length;
      const auto start = [&](int d, double *fluxes) {
        for (Offset i = 0; i < length; i += simd::width)
          simd::store(fluxes + i, self.flux_above(row + i - self.layout_.stride[d], d));
      };
      if (dim == 3 && first[1] == box.lo[1])
        start(1, of_row);
      if (first[last] == self.column_.lo[last])
        start(last, of_layer);

      simd::Pack before = self.flux_above(row - simd::width, 0);
      for_each_pack_of_row(self.layout_, row, box.size(0), [&](const auto &at) {
        const simd::Pack upper = self.flux_above(at.offset, 0);
        simd::Pack term = upper - simd::shifted_in(before, upper);
        before = upper;
#pragma GCC unroll 2
        for (int d = 1; d < dim; ++d) {
          double *waiting = (d == last ? of_layer : of_row) + (at.offset - row);
          const simd::Pack flux = self.flux_above(at.offset, d);
          term += flux - simd::load(waiting);
          simd::store(waiting, flux);
        }
        use(at, self.scale_ * (term - self.excess(at)));
      });
    });
  }

private:
  Offset stride(int d) const
  {
    return d == 0 ? 1 : layout_.stride[d];
  }

  /// This and the fluxes are twice the true ones.
  simd::Pack speed_below(Offset face, int d) const
  {
    return simd::load(u_[d] + face) + simd::load(u_[d] + face - stride(c));
  }

  simd::Pack flux_above(Offset face, int d) const
  {
    simd::Pack mean{};
    simd::Pack damping{};
#pragma GCC unroll 3
    for (int k = 0; k < reach; ++k) {
      const simd::Pack above = simd::load_once(u_[c] + face + (k + 1) * stride(d));
      const simd::Pack below = simd::load_once(u_[c] + face - k * stride(d));
      const simd::Pack sum = scheme_.mean[k] * (above + below);
      const simd::Pack difference = scheme_.damping[k] * (above - below);
      mean = k == 0 ? sum : mean + sum;
      damping = k == 0 ? difference : damping + difference;
    }
    const simd::Pack speed = speed_below(face + stride(d), d);
    return reach == 1 ? speed * mean : speed * mean - simd::abs(speed) * damping;
  }

  /// What the fluxes have beyond the term: the face's own value times the divergence, which the
  /// ghosts from a coarser level have a little of. The advective form takes the mean of two edges.
  template <class At>
  simd::Pack excess(const At &at) const
  {
    const auto rise = [&](int d) {
      return speed_below(at.offset + stride(d), d) - speed_below(at.offset, d);
    };
    simd::Pack sum = at(u_[c]) * (dim == 2 ? rise(0) + rise(1) : rise(0) + rise(1) + rise(last));
    for (int d = 0; d < dim && is_advective_; ++d)
      sum += 0.25 * (at(u_[c], stride(d)) - 2 * at(u_[c]) + at(u_[c], -stride(d))) * rise(d);
    return sum;
  }

  LinearScheme<reach> scheme_;
  bool is_advective_;
  double scale_;
  std::array<const double *, dim> u_{};
  Layout<dim> layout_;
  Box<dim> column_;
  double *fluxes_;
};

} // namespace isochor
