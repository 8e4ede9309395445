#pragma once

#include <isochor/grid/layout.h>

namespace isochor {

/// A pack of neighbouring points of a row. The last pack of a row may be partial: it reads on into
/// the ghosts, and writes nothing there.
template <int dim, bool is_partial>
struct Lanes {
  Offset offset;
  std::array<Offset, dim> stride;
  simd::Mask is_inside;

  simd::Pack operator()(const double *field, Offset shift = 0) const
  {
    return simd::load(field + offset + shift);
  }

  simd::Pack sum_of_neighbors(const double *field) const
  {
    simd::Pack sum = (*this)(field, -1) + (*this)(field, 1);
    for (int d = 1; d < dim; ++d)
      sum += (*this)(field, -stride[d]) + (*this)(field, stride[d]);
    return sum;
  }

  /// Minus the sum of the second differences.
  simd::Pack minus_laplacian(const double *field) const
  {
    return 2.0 * dim * (*this)(field)-sum_of_neighbors(field);
  }

  /// Returns the values.
  simd::Pack store(double *field, simd::Pack values) const
  {
    simd::store(field + offset, masked(values, (*this)(field)));
    return values;
  }

  simd::Pack masked(simd::Pack values, [[maybe_unused]] simd::Pack outside = simd::Pack{}) const
  {
    if constexpr (is_partial)
      return is_inside ? values : outside;
    else
      return values;
  }
};

/// Calls work(lanes) for n points of a row.
template <int dim, class Work>
inline void for_each_pack_of_row(const Layout<dim> &layout, Offset first, int n, Work &&work)
{
  std::array<Offset, dim> stride = layout.stride;
  stride[0] = 1;
  const int n_left = n % simd::width;
  const Offset end = first + n - n_left;
  for (Offset o = first; o < end; o += simd::width)
    work(Lanes<dim, false>{o, stride, {}});
  if (n_left > 0)
    work(Lanes<dim, true>{end, stride, simd::mask_of((1U << n_left) - 1)});
}

/// Calls work(lanes) for all points of a box. Unlike a loop that the compiler vectorises, this has
/// no set-up for each row, which matters where patches are small. Capture by value.
template <int dim, class Work>
[[gnu::flatten]] inline void for_each_pack(const Layout<dim> layout, const Box<dim> &box, Work work)
{
  const int n = box.size(0);
  const Offset first = layout(box.lo);
  const int n_planes = dim == 3 ? box.size(dim - 1) : 1;
  const int n_rows = box.size(1);
  for (int k = 0; k < n_planes; ++k) {
    Offset row = first + k * layout.stride[dim - 1];
    for (int j = 0; j < n_rows; ++j, row += layout.stride[1])
      for_each_pack_of_row(layout, row, n, work);
  }
}

/// The sum and the largest magnitude of a set of values. A NaN shows in the sum.
struct Totals {
  double sum = 0;
  double max = 0;

  void operator+=(const Totals &other)
  {
    sum += other.sum;
    max = std::max(max, other.max);
  }
};

/// Like for_each_pack(), and adds up the packs that the calls return.
template <int dim, class Work>
[[gnu::flatten]] inline Totals total_over_packs(const Layout<dim> &layout, const Box<dim> &box,
                                                Work work)
{
  simd::Pack sum{};
  simd::Pack max{};
  for_each_pack(layout, box, [&sum, &max, work](const auto &lanes) {
    const simd::Pack values = lanes.masked(work(lanes));
    sum += values;
    max = simd::max(max, simd::abs(values));
  });
  Totals totals;
  for (int lane = 0; lane < simd::width; ++lane)
    totals += Totals{sum[lane], max[lane]};
  return totals;
}

} // namespace isochor
