// The limiter's long chains of arithmetic overlap only if the compiler interleaves them.
#ifndef __clang__
#pragma GCC optimize("schedule-insns", "sched-pressure")
#endif

#include <isochor/base/lane_pairs.h>
#include <isochor/fluid/edge_values.h>
#include <isochor/fluid/ppm.h>

#include <cstdint>

namespace isochor::edge_values {
namespace {
using simd::load;
using simd::Pack;
using simd::store;

constexpr int capacity = max_length + 2 * simd::width;
using Buffer = std::array<double, capacity>;

/// The cells that may need the limiter. They are few, and are collected into packs of their own.
struct RoughCells {
  std::array<int, capacity> cells;
  int n;
};

/// The unlimited edge values of n cells, each with its neighbours at distances of `stride`. Calls
/// use(i, left edges) for each pack.
template <class Use>
void reconstruct(const double *q, Offset stride, int n, const Row &row, double *left, double *right,
                 RoughCells &rough, Use use)
{
  const Pack tolerance = simd::broadcast(row.tolerance);
  const std::array<const double *, 2> upcoming = row.upcoming;
  int n_rough = 0;
  for (int begin = 0; begin < n; begin += 64) {
    const int length = std::min(n - begin, 64);
    std::uint64_t flags = 0;
    for (int bit = 0; bit < length; bit += simd::width) {
      const int i = begin + bit;
      const auto at = [&](int k) { return load(q + i + k * stride); };
      const Pack below = at(-1);
      const Pack own = at(0);
      const Pack above = at(1);
      const ppm::Parts parts =
          ppm::seventh_order({below, at(-2), at(-3)}, own, {above, at(2), at(3)});
      store(left + i, parts.even - parts.odd);
      store(right + i, parts.even + parts.odd);
      flags |= std::uint64_t{simd::bits(may_need_limiting(parts, below, own, above, tolerance))}
               << bit;
      use(i, parts.even - parts.odd);
      for (const double *ahead : upcoming)
        __builtin_prefetch(ahead + i, 0, 2);
    }
    for (flags &= ~std::uint64_t{0} >> (64 - length); flags != 0; flags &= flags - 1)
      rough.cells[n_rough++] = begin + __builtin_ctzll(flags);
  }
  rough.n = n_rough;
}

void limit(const double *q, Offset stride, const RoughCells &rough, Pack tolerance, double *left,
           double *right)
{
  for (int first = 0; first < rough.n; first += simd::width) {
    simd::Places cell{};
    for (int lane = 0; lane < simd::width; ++lane)
      cell[lane] = rough.cells[std::min(first + lane, rough.n - 1)];
    const auto gather = [&](int k) { return simd::load_pairs(q + k * stride, cell)[0]; };
    const Pack own = gather(0);
    const auto at = [&](int k) { return gather(k) - own; };
    const ppm::Edges edges =
        ppm::limited({at(-1), at(-2), at(-3)}, {at(1), at(2), at(3)}, tolerance);
    const Pack l = own + edges.left;
    const Pack r = own + edges.right;
    for (int lane = 0; lane < simd::width; ++lane) {
      left[cell[lane]] = l[lane];
      right[cell[lane]] = r[lane];
    }
  }
}

/// Takes each edge from the cell that the flow comes from, or the mean where there is no flow.
auto upwinding(const Row &row, const double *from_below, double *edges)
{
  return [=, speed = row.speed, beside = row.beside,
          least = simd::broadcast(2 * row.tolerance)](int i, Pack above) {
    const Pack twice_speed = load(speed + i) + load(speed + i - beside);
    const Pack below = load(from_below + i);
    store(edges + i,
          0.5 * ((twice_speed < -least ? above : below) + (twice_speed > least ? below : above)));
  };
}

} // namespace

// NOLINTBEGIN(*-member-init): the buffers are written before they are read

void along(const Row &row, double *edges)
{
  alignas(64) Buffer left;
  alignas(64) Buffer right;
  RoughCells rough;
  const Pack tolerance = simd::broadcast(row.tolerance);
  const double *q = row.values - 1;
  const int n = row.length;
  reconstruct(q, 1, n + 1, row, left.data(), right.data(), rough, [](int, Pack) {});
  if (rough.n > 0)
    limit(q, 1, rough, tolerance, left.data(), right.data());
  const auto upwind = upwinding(row, right.data(), edges);
  for (int i = 0; i < n; i += simd::width)
    upwind(i, load(&left[i + 1]));
}

void across(const Row &row, Offset stride, const double *right_below, double *right, double *edges)
{
  alignas(64) Buffer left;
  RoughCells rough;
  const Pack tolerance = simd::broadcast(row.tolerance);
  const auto upwind = upwinding(row, right_below, edges);
  reconstruct(row.values, stride, row.length, row, left.data(), right, rough, upwind);
  if (rough.n == 0)
    return;
  limit(row.values, stride, rough, tolerance, left.data(), right);
  for (int r = 0; r < rough.n; ++r) {
    const int i = rough.cells[r] & -simd::width;
    upwind(i, load(&left[i]));
  }
}

// NOLINTEND(*-member-init)

} // namespace isochor::edge_values
