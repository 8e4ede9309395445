#pragma once

#include <isochor/base/simd.h>
#include <isochor/grid/box.h>

#include <cstddef>

/// Tells the compiler that it may vectorise the next loop without checking for overlap.
#ifdef __clang__
#define ISOCHOR_INDEPENDENT_ITERATIONS _Pragma("clang loop vectorize(assume_safety)")
#else
#define ISOCHOR_INDEPENDENT_ITERATIONS _Pragma("GCC ivdep")
#endif

namespace isochor {

using Offset = std::ptrdiff_t;

/// Where the points of a box lie in a flat array. Rows along x are contiguous.
template <int dim>
struct Layout {
  Box<dim> box;
  std::array<Offset, dim> stride{};
  Offset origin = 0; ///< of index zero, which need not be in the box
  Offset end = 0;    ///< one past the last value

  Layout() = default;

  /// Starts at `begin`, with rows padded to a multiple of `alignment` values.
  explicit Layout(const Box<dim> &box, Offset begin = 0, int alignment = 1)
      : box(box), origin(begin)
  {
    Offset n = 1;
    for (int d = 0; d < dim; ++d) {
      stride[d] = n;
      origin -= n * box.lo[d];
      n *= d == 0 ? (box.size(0) + alignment - 1) / alignment * alignment : box.size(d);
    }
    end = begin + n;
  }

  Offset operator()(const Index<dim> &index) const
  {
    Offset offset = origin + index[0];
    for (int d = 1; d < dim; ++d)
      offset += stride[d] * index[d];
    return offset;
  }
};

/// Calls work(index) with the first index of every row of a box.
template <int dim, class Work>
inline void for_each_row(const Box<dim> &box, Work &&work)
{
  for_each_index(box.with_range(0, box.lo[0], std::min(box.lo[0] + 1, box.hi[0])), work);
}

/// Calls work(offset) for every point of a box, in a vectorised loop: no call may read what
/// another writes. Capture by value.
template <int dim, class Work>
inline void for_each_offset(const Layout<dim> &layout, const Box<dim> &box, Work work)
{
  const Offset n = box.size(0);
  const int n_planes = dim == 3 ? box.size(dim - 1) : 1;
  const int n_rows = box.size(1);
  const Offset row_stride = layout.stride[1];
  for (int k = 0; k < n_planes; ++k) {
    Offset row = layout(box.lo) + k * layout.stride[dim - 1];
    for (int j = 0; j < n_rows; ++j, row += row_stride) {
      ISOCHOR_INDEPENDENT_ITERATIONS
      for (Offset o = row; o < row + n; ++o)
        work(o);
    }
  }
}

} // namespace isochor
