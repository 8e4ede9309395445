#include <isochor/base/timer.h>
#include <isochor/fluid/convection.h>
#include <isochor/fluid/ppm.h>

namespace isochor {
namespace {
using simd::load;
using simd::Pack;
using simd::store;

/// Patches are worked in tiles whose edge values stay in the cache. Loops along x run on to the end
/// of their last pack, into padding or ghosts, so a tile's length is a multiple of any pack's.
constexpr int tile_length = 256;
constexpr int max_row = tile_length + 3 * simd::width;
using Row = std::array<double, max_row>;

template <int dim>
Index<dim> tile_size(const Box<dim> &patch)
{
  if constexpr (dim == 2)
    return {tile_length, 32};
  else
    return {tile_length, patch.size(0) > 32 ? 16 : 32, 16};
}

/// The edge values of n cells side by side, each with its neighbours at distances of `stride`.
/// Few cells need the limiter, so those are collected into packs of their own.
void reconstruct(const double *q, Offset stride, int n, Pack tolerance, double *left, double *right)
{
  std::array<int, max_row> rough; // NOLINT(*-member-init): written before read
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
    }
    for (flags &= ~std::uint64_t{0} >> (64 - length); flags != 0; flags &= flags - 1)
      rough[n_rough++] = begin + __builtin_ctzll(flags);
  }

  for (int first = 0; first < n_rough; first += simd::width) {
    std::array<int, simd::width> cell{};
    for (int lane = 0; lane < simd::width; ++lane)
      cell[lane] = rough[std::min(first + lane, n_rough - 1)];
    const auto gather = [&](int k) {
      Pack pack{};
      for (int lane = 0; lane < simd::width; ++lane)
        pack[lane] = q[cell[lane] + k * stride];
      return pack;
    };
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
void upwind(const double *speed, Offset stride, int n, Pack tolerance, const double *from_below,
            const double *from_above, double *edges)
{
  for (int i = 0; i < n; i += simd::width) {
    const Pack twice_speed = load(speed + i) + load(speed + i - stride);
    const Pack below = load(from_below + i);
    const Pack above = load(from_above + i);
    const Pack upstream = twice_speed > 0 ? below : above;
    store(edges + i, simd::abs(twice_speed) > 2 * tolerance ? upstream : 0.5 * (below + above));
  }
}

} // namespace

template <int dim>
struct Convection<dim>::Tile {
  const Patch<dim> *patch;
  double spacing;
  Box<dim> cells;
  Layout<dim> edges;

  Box<dim> faces(int c) const
  {
    return cells.hi[c] == patch->cells.hi[c]
               ? cells.with_range(c, cells.lo[c], patch->owned(c).hi[c])
               : cells;
  }
};

template <int dim>
Convection<dim>::Convection(ConvectionScheme scheme) : scheme_(scheme)
{
}

/// An edge value with index i lies half a cell below face i of `component`, along `direction`.
template <int dim>
void Convection<dim>::compute_edges(const Tile &tile, const FaceField<dim> &velocity, int component,
                                    int direction, const Box<dim> &box, double *edges) const
{
  const Layout<dim> &layout = tile.patch->layout;
  const double *q = velocity[component].data();
  const double *speed = velocity[direction].data();
  const Offset along = layout.stride[direction];
  const Offset across = layout.stride[component];
  const Pack tolerance = simd::broadcast(tolerance_);
  const int n = box.size(0);
  alignas(64) std::array<Row, 3> rows; // NOLINT(*-member-init): written before read
  double *left = rows[0].data();
  double *right = rows[1].data();
  double *right_below = rows[2].data();

  if (scheme_ == ConvectionScheme::centered) {
    for_each_row(box, [&](const Index<dim> &first) {
      const double *in = q + layout(first);
      double *out = edges + tile.edges(first);
      for (int i = 0; i < n; i += simd::width)
        store(out + i, 0.5 * (load(in + i) + load(in + i - along)));
    });
  } else if (direction == 0) {
    for_each_row(box, [&](const Index<dim> &first) {
      const Offset o = layout(first);
      reconstruct(q + o - 1, 1, n + 1, tolerance, left, right);
      upwind(speed + o, across, n, tolerance, right, left + 1, edges + tile.edges(first));
    });
  } else {
    const int begin = box.lo[direction];
    for_each_row(box.with_range(direction, begin, begin + 1), [&](const Index<dim> &first) {
      Offset o = layout(first);
      double *out = edges + tile.edges(first);
      reconstruct(q + o - along, along, n, tolerance, left, right_below);
      for (int j = 0; j < box.size(direction);
           ++j, o += along, out += tile.edges.stride[direction]) {
        reconstruct(q + o, along, n, tolerance, left, right);
        upwind(speed + o, across, n, tolerance, right_below, left, out);
        std::swap(right, right_below);
      }
    });
  }
}

template <int dim>
void Convection<dim>::compute_tile(const Tile &tile, const FaceField<dim> &velocity,
                                   FaceField<dim> &result)
{
  // Direction d's share of component c: the mean advecting velocity times the difference, over h.
  const auto add = [&](int c, int d, const double *advected, const double *advecting) {
    const Box<dim> faces = tile.faces(c);
    const int n = faces.size(0);
    const Offset next = tile.edges.stride[d];
    const double scale = 0.5 / tile.spacing;
    const bool is_first = c == d;
    double *term = result[c].data();
    for_each_row(faces, [&](const Index<dim> &first) {
      const double *q = advected + tile.edges(first);
      const double *a = advecting + tile.edges(first);
      double *out = term + tile.patch->layout(first);
      for (int i = 0; i < n; i += simd::width)
        store(out + i,
              (is_first ? Pack{} : load(out + i)) +
                  scale * (load(a + i) + load(a + i + next)) * (load(q + i + next) - load(q + i)));
    });
  };

  double *one = edges_[0].data();
  double *other = edges_[1].data();
  for (int c = 0; c < dim; ++c) {
    compute_edges(tile, velocity, c, c, tile.faces(c).points(c), one);
    add(c, c, one, one);
    // Two components meet on the same edges of the cells, where each advects the other.
    for (int d = 0; d < c; ++d) {
      const Box<dim> box = tile.cells.points(c).points(d);
      compute_edges(tile, velocity, c, d, box, one);
      compute_edges(tile, velocity, d, c, box, other);
      add(c, d, one, other);
      add(d, c, other, one);
    }
  }
}

template <int dim>
void Convection<dim>::compute(const Grid<dim> &grid, const FaceField<dim> &velocity,
                              double max_speed, FaceField<dim> &result)
{
  if (scheme_ == ConvectionScheme::none)
    return;
  const Timer timer(Phase::convection);
  // The floor keeps the tolerance's fourth power, in the WENO weights, from underflowing.
  tolerance_ = std::max(1e-6 * max_speed, 1e-70);

  for (const Patch<dim> *patch : grid.leaves()) {
    const Index<dim> size = tile_size(patch->cells);
    Box<dim> tiles;
    for (int d = 0; d < dim; ++d)
      tiles.hi[d] = (patch->cells.size(d) + size[d] - 1) / size[d];
    for_each_index(tiles, [&](const Index<dim> &place) {
      Box<dim> cells;
      Box<dim> edges;
      for (int d = 0; d < dim; ++d) {
        edges.lo[d] = cells.lo[d] = patch->cells.lo[d] + place[d] * size[d];
        cells.hi[d] = std::min(cells.lo[d] + size[d], patch->cells.hi[d]);
        edges.hi[d] = cells.hi[d] + 2;
      }
      const Tile tile{patch, grid.spacing(*patch), cells, Layout<dim>(edges, 0, simd::width)};
      if (tile.edges.end > edges_[0].size())
        edges_ = {Field(tile.edges.end), Field(tile.edges.end)};
      compute_tile(tile, velocity, result);
    });
  }
}

template class Convection<2>;
template class Convection<3>;

} // namespace isochor
