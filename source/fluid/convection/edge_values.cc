// The limiter's long chains of arithmetic overlap only if the compiler interleaves them.
#ifndef __clang__
#pragma GCC optimize("schedule-insns", "sched-pressure")
#endif

#include <isochor/fluid/convection/edge_values.h>
#include <isochor/fluid/convection/ppm.h>

#include <utility>

namespace isochor::edge_values {
namespace {
using simd::load;
using simd::load_once;
using simd::Pack;
using simd::store;

/// A pack with this many cells to limit is cheaper to limit in place than to gather.
constexpr int crowd = simd::width / 2 + 1;

/// One compiled copy serves all cells, so that round-off does not depend on which share a pack.
[[gnu::noinline, gnu::flatten]] ppm::Edges limit(const double *q, Offset step, double tolerance)
{
  const Pack own = load(q);
  const auto at = [&](int k) { return load(q + k * step) - own; };
  const ppm::Edges edges =
      ppm::limited({at(-1), at(-2), at(-3)}, {at(1), at(2), at(3)}, simd::broadcast(tolerance));
  return {own + edges.left, own + edges.right};
}

} // namespace

void Reconstruction::add(const Block &block)
{
  const Rows &rows = block.rows;
  const Offset n_packs = ((rows.n - 1) * rows.stride + rows.length - 1) / simd::width + 1;
  flags_.resize(std::max(flags_.size(), n_packs + sizeof(std::uint64_t)));
  rows.for_each_pack([block, flags = flags_.data(),
                      least = simd::broadcast(ppm::least_room(tolerance_))](Offset o) {
    const auto at = [&](int k) { return load_once(block.values + o + k * block.step); };
    const Pack below = at(-1);
    const Pack own = at(0);
    const Pack above = at(1);
    const ppm::Parts parts =
        ppm::seventh_order({below, at(-2), at(-3)}, own, {above, at(2), at(3)});
    store(block.left + o, parts.even - parts.odd);
    store(block.right + o, parts.even + parts.odd);
    flags[static_cast<std::size_t>(o) / simd::width] =
        simd::lanes_below(room(parts, below, own, above), least);
    for (const double *ahead : block.upcoming)
      __builtin_prefetch(ahead + o, 0, 2);
  });
  if (const int n_last = rows.length % simd::width; n_last > 0)
    for (int j = 0; j < rows.n; ++j)
      flags_[(j * rows.stride + rows.length) / simd::width] &= (1 << n_last) - 1;
  limit_flagged(block, n_packs);
}

void Reconstruction::limit_flagged(const Block &block, Offset n_packs)
{
  static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__);
  const double *values = block.values;
  const Offset step = block.step;
  for (Offset first = 0; first < n_packs; first += sizeof(std::uint64_t)) {
    std::uint64_t flags = 0;
    std::memcpy(&flags, &flags_[first], sizeof(flags));
    std::memset(&flags_[first], 0, sizeof(flags));
    while (flags != 0) {
      const int bit = __builtin_ctzll(flags);
      const Offset pack = (first + bit / 8) * simd::width;
      if (const unsigned lanes = flags >> (bit & -8) & 0xFF; __builtin_popcount(lanes) >= crowd) {
        const ppm::Edges edges = limit(values + pack, step, tolerance_);
        const simd::Mask is_rough = simd::mask_of(lanes);
        store(block.left + pack, is_rough ? edges.left : load(block.left + pack));
        store(block.right + pack, is_rough ? edges.right : load(block.right + pack));
        flags ^= std::uint64_t{lanes} << (bit & -8);
        continue;
      }
      const Offset cell = pack + bit % 8;
      for (int k = 0; k < 7; ++k)
        stencils_[k][n_waiting_] = values[cell + (k - 3) * step];
      targets_[n_waiting_] = {block.left + cell, block.right + cell};
      if (++n_waiting_ == capacity)
        finish();
      flags &= flags - 1;
    }
  }
}

void Reconstruction::finish()
{
  // NOLINTNEXTLINE(*-member-init): written before read
  alignas(64) std::array<std::array<double, capacity>, 2> limited;
  const int n = std::exchange(n_waiting_, 0);
  for (int i = 0; i < n; i += simd::width) {
    const ppm::Edges edges = limit(&stencils_[3][i], capacity, tolerance_);
    store(&limited[0][i], edges.left);
    store(&limited[1][i], edges.right);
  }
  for (int i = 0; i < n; ++i)
    for (const int side : {0, 1})
      *targets_[i][side] = limited[side][i];
}

void choose_upwind(const Rows &rows, const Speed &speed, const double *below, const double *above,
                   double *edges)
{
  rows.for_each_pack([=, least = simd::broadcast(2 * speed.tolerance)](Offset o) {
    const Pack twice_speed = load(speed.values + o) + load(speed.values + o - speed.beside);
    const Pack b = load(below + o);
    const Pack a = load(above + o);
    store(edges + o, 0.5 * ((twice_speed < -least ? a : b) + (twice_speed > least ? b : a)));
  });
}

} // namespace isochor::edge_values
