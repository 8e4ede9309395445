#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <vector>

namespace isochor {

/// The place of a cell on one level. A face has the index of the cell above it.
template <int dim>
using Index = std::array<int, static_cast<std::size_t>(dim)>;

/// Where a field's values lie: at `cell_centers`, or on the faces normal to direction 0, 1 or 2.
using Centering = int;
inline constexpr Centering cell_centers = -1;

/// Division that rounds down, for negative indices too.
constexpr int floor_div(int a, int b)
{
  return a / b - (a % b < 0 ? 1 : 0);
}

/// The indices lo <= i < hi.
template <int dim>
struct Box {
  Index<dim> lo{};
  Index<dim> hi{};

  int size(int d) const { return std::max(hi[d] - lo[d], 0); }

  std::int64_t n_points() const
  {
    std::int64_t n = 1;
    for (int d = 0; d < dim; ++d)
      n *= size(d);
    return n;
  }

  bool empty() const { return n_points() == 0; }

  bool operator==(const Box &other) const { return lo == other.lo && hi == other.hi; }

  Box grown(int width) const
  {
    return each([&](int d) { return std::array{lo[d] - width, hi[d] + width}; });
  }

  Box shifted(const Index<dim> &shift) const
  {
    return each([&](int d) { return std::array{lo[d] + shift[d], hi[d] + shift[d]}; });
  }

  Box intersection(const Box &other) const
  {
    return each([&](int d) {
      return std::array{std::max(lo[d], other.lo[d]), std::min(hi[d], other.hi[d])};
    });
  }

  /// The same box with another range along one direction.
  Box with_range(int direction, int begin, int end) const
  {
    Box box = *this;
    box.lo[direction] = begin;
    box.hi[direction] = end;
    return box;
  }

  /// For a box of cells: all its points of one centering, the upper faces included.
  Box points(Centering centering) const
  {
    return each([&](int d) { return std::array{lo[d], hi[d] + (d == centering ? 1 : 0)}; });
  }

  /// The cells that these lie in, so many levels down.
  Box coarsened(int n_levels = 1) const
  {
    const int ratio = 1 << n_levels;
    return each([&](int d) {
      return std::array{floor_div(lo[d], ratio), floor_div(hi[d] + ratio - 1, ratio)};
    });
  }

  Box refined(int n_levels = 1) const
  {
    return each([&](int d) {
      return std::array{lo[d] * (1 << n_levels), hi[d] * (1 << n_levels)};
    });
  }

  static Box of_point(const Index<dim> &index)
  {
    return each([&](int d) { return std::array{index[d], index[d] + 1}; });
  }

private:
  template <class Range>
  static Box each(const Range &range)
  {
    Box box;
    for (int d = 0; d < dim; ++d) {
      const auto [begin, end] = range(d);
      box.lo[d] = begin;
      box.hi[d] = end;
    }
    return box;
  }
};

/// Takes a hole out of disjoint boxes. The cuts across x come last, so that rows stay long.
template <int dim>
void subtract(const Box<dim> &hole, std::vector<Box<dim>> &boxes)
{
  std::vector<Box<dim>> rest;
  for (Box<dim> box : boxes) {
    const Box<dim> common = box.intersection(hole);
    if (common.empty()) {
      rest.push_back(box);
      continue;
    }
    for (int d = dim - 1; d >= 0; --d) {
      if (box.lo[d] < common.lo[d])
        rest.push_back(box.with_range(d, box.lo[d], common.lo[d]));
      if (common.hi[d] < box.hi[d])
        rest.push_back(box.with_range(d, common.hi[d], box.hi[d]));
      box = box.with_range(d, common.lo[d], common.hi[d]);
    }
  }
  boxes = std::move(rest);
}

/// Calls work(index) for every index of a box, x fastest.
template <int dim, class Work>
inline void for_each_index(const Box<dim> &box, Work &&work)
{
  if constexpr (dim == 2) {
    for (int j = box.lo[1]; j < box.hi[1]; ++j)
      for (int i = box.lo[0]; i < box.hi[0]; ++i)
        work(Index<2>{i, j});
  } else {
    for (int k = box.lo[2]; k < box.hi[2]; ++k)
      for (int j = box.lo[1]; j < box.hi[1]; ++j)
        for (int i = box.lo[0]; i < box.hi[0]; ++i)
          work(Index<3>{i, j, k});
  }
}

} // namespace isochor
