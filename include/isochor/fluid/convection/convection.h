#pragma once

#include <isochor/base/static_loop.h>
#include <isochor/base/timer.h>
#include <isochor/fluid/convection/convection_tile.h>
#include <isochor/grid/grid.h>
#include <isochor/grid/stencil.h>

namespace isochor {

/// The term (u . grad) u in advective form, on control volumes centred on the faces.
template <int dim>
class Convection {
public:
  explicit Convection(ConvectionScheme scheme) : scheme_(scheme) {}

  /// Calls use(lanes, term) for the leaves' own faces while the velocity around them is in the
  /// cache, with use = make_use(patch, component). A row's last pack runs on into the ghosts.
  ///
  /// The velocity needs its full halo. `max_speed` scales the limiter's tolerances, so that they do
  /// not depend on units. The companions are the fields that the uses will touch.
  template <class MakeUse>
  void compute(const Grid<dim> &grid, const FaceField<dim> &velocity, double max_speed,
               const std::array<const FaceField<dim> *, 3> &companions, MakeUse make_use);

  /// Stores the term.
  void store(const Grid<dim> &grid, const FaceField<dim> &velocity, double max_speed,
             FaceField<dim> &result)
  {
    compute(grid, velocity, max_speed, {&result, &result, &result}, [&](const Patch<dim> &, int c) {
      return [out = result[c].data()](const auto &at, simd::Pack term) { at.store(out, term); };
    });
  }

private:
  using Tile = ConvectionTile<dim>;

  template <int c, class Use>
  static void combine(const Tile &tile, const Layout<dim> &layout, double spacing, int layer,
                      Use use);

  ConvectionScheme scheme_;
  Field sheets_;
  edge_values::Reconstruction reconstruction_;
};

/// Each direction's share is the mean advecting velocity times the difference, over h.
template <int dim>
template <int c, class Use>
[[gnu::flatten]] void Convection<dim>::combine(const Tile &tile, const Layout<dim> &layout,
                                               double spacing, int layer, Use use)
{
  const Box<dim> faces = tile.faces(c);
  if (layer < faces.lo[Tile::last] || layer >= faces.hi[Tile::last])
    return;
  std::array<std::array<const double *, 2>, dim> advected{};
  std::array<std::array<const double *, 2>, dim> advecting{};
  for (int d = 0; d < dim; ++d) {
    advected[d] = tile.around(c, d, layer, d);
    advecting[d] = tile.around(d, c, layer, d);
  }
  const std::array<Offset, dim> stride = layout.stride;
  const Offset n = faces.size(0);
  const double scale = 0.5 / spacing;
  Offset row = layout(faces.with_range(Tile::last, layer, layer + 1).lo);
  for (int j = 0; j < (dim == 3 ? faces.size(1) : 1); ++j, row += stride[1])
    for (Offset i = 0; i < n; i += simd::width) {
      const auto share = [&, e = j * stride[1] + i](int d) {
        return (simd::load(advecting[d][0] + e) + simd::load(advecting[d][1] + e)) *
               (simd::load(advected[d][1] + e) - simd::load(advected[d][0] + e));
      };
      simd::Pack sum = share(0);
      for (int d = 1; d < dim; ++d)
        sum += share(d);
      use(Lanes<dim, false>{row + i, stride, {}}, scale * sum);
    }
}

template <int dim>
template <class MakeUse>
void Convection<dim>::compute(const Grid<dim> &grid, const FaceField<dim> &velocity,
                              double max_speed,
                              const std::array<const FaceField<dim> *, 3> &companions,
                              MakeUse make_use)
{
  const Timer timer(Phase::convection);
  // The floor keeps the tolerance's fourth power, in the WENO weights, from underflowing.
  reconstruction_.set_tolerance(std::max(1e-6 * max_speed, 1e-70));
  const typename Tile::Input input{&velocity, scheme_, &reconstruction_, companions};
  for (const Patch<dim> *patch : grid.leaves()) {
    const std::array uses{make_use(*patch, 0), make_use(*patch, 1), make_use(*patch, dim - 1)};
    const Box<dim> &all = patch->cells;
    const Index<dim> size = Tile::size(all);
    for (int j = all.lo[1]; j < all.hi[1]; j += size[1])
      for (int i = all.lo[0]; i < all.hi[0]; i += size[0]) {
        Tile tile(*patch,
                  all.intersection(all.with_range(0, i, i + size[0]).with_range(1, j, j + size[1])),
                  sheets_);
        for (int layer = all.lo[Tile::last] - 2; layer <= all.hi[Tile::last]; ++layer) {
          tile.advance_to(layer, input);
          static_loop<dim>([&](auto c) {
            combine<decltype(c)::value>(tile, patch->layout, grid.spacing(*patch), layer, uses[c]);
          });
        }
      }
  }
}

} // namespace isochor
