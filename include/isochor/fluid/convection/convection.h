#pragma once

#include <isochor/base/static_loop.h>
#include <isochor/base/timer.h>
#include <isochor/fluid/convection/convection_tile.h>
#include <isochor/grid/grid.h>
#include <isochor/grid/stencil.h>

namespace isochor {

/// The conservative form carries each edge value with the mean of the two faces beside it. Those
/// means have no divergence on a component's own cells, so momentum only moves between them. The
/// advective form carries it with upwind edge values, as the paper does.
enum class ConvectionForm { conservative, advective };

/// The term (u . grad) u, on control volumes centred on the faces.
template <int dim>
class Convection {
public:
  Convection(ConvectionScheme scheme, ConvectionForm form)
      : scheme_(scheme), form_(scheme == ConvectionScheme::none ? ConvectionForm::advective : form)
  {
  }

  /// Calls use(lanes, term) for the leaves' own faces while the velocity around them is in the
  /// cache, with use = make_use(patch, component). A row's last pack runs on into the ghosts.
  ///
  /// The velocity needs its full halo. `max_speed` scales the limiter's tolerances, so that they do
  /// not depend on units. The fields that the uses will touch are `prefetched`.
  template <class MakeUse>
  void compute(const Grid<dim> &grid, const FaceField<dim> &velocity, double max_speed,
               const std::array<const FaceField<dim> *, 3> &prefetched, MakeUse make_use);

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

  template <int c, ConvectionForm form, class Use>
  static void combine(const Tile &tile, const FaceField<dim> &velocity, const Layout<dim> &layout,
                      double spacing, int layer, Use use);

  ConvectionScheme scheme_;
  ConvectionForm form_;
  Field sheets_;
  edge_values::Reconstruction reconstruction_;
};

/// Edge values count from the face's own in the conservative form. That changes nothing but next to
/// a coarser level, whose ghosts have a little divergence.
template <int dim>
template <int c, ConvectionForm form, class Use>
[[gnu::flatten]] void Convection<dim>::combine(const Tile &tile, const FaceField<dim> &velocity,
                                               const Layout<dim> &layout, double spacing, int layer,
                                               Use use)
{
  const Box<dim> faces = tile.faces(c);
  if (layer < faces.lo[Tile::last] || layer >= faces.hi[Tile::last])
    return;
  std::array<std::array<const double *, 2>, dim> advected{};
  std::array<std::array<const double *, 2>, dim> advecting{};
  std::array<const double *, dim> u{};
  for (int d = 0; d < dim; ++d) {
    u[d] = velocity[d].data();
    advected[d] = tile.around(c, d, layer, d);
    advecting[d] = tile.around(d, c, layer, d);
  }
  const std::array<Offset, dim> stride = layout.stride;
  const Offset n = faces.size(0);
  const double scale = 0.5 / spacing;
  Offset row = layout(faces.with_range(Tile::last, layer, layer + 1).lo);
  for (int j = 0; j < (dim == 3 ? faces.size(1) : 1); ++j, row += stride[1])
    for (Offset i = 0; i < n; i += simd::width) {
      const Lanes<dim, false> at{row + i, stride, {}};
      const auto share = [&, e = j * stride[1] + i](int d) {
        const simd::Pack below = simd::load(advected[d][0] + e);
        const simd::Pack above = simd::load(advected[d][1] + e);
        if constexpr (form == ConvectionForm::advective)
          return (simd::load(advecting[d][0] + e) + simd::load(advecting[d][1] + e)) *
                 (above - below);
        else
          return (at(u[d], stride[d]) + at(u[d], stride[d] - stride[c])) * (above - at(u[c])) -
                 (at(u[d]) + at(u[d], -stride[c])) * (below - at(u[c]));
      };
      simd::Pack sum = share(0);
      for (int d = 1; d < dim; ++d)
        sum += share(d);
      use(at, scale * sum);
    }
}

template <int dim>
template <class MakeUse>
void Convection<dim>::compute(const Grid<dim> &grid, const FaceField<dim> &velocity,
                              double max_speed,
                              const std::array<const FaceField<dim> *, 3> &prefetched,
                              MakeUse make_use)
{
  const Timer timer(Phase::convection);
  // The floor keeps the tolerance's fourth power, in the WENO weights, from underflowing.
  reconstruction_.set_tolerance(std::max(1e-6 * max_speed, 1e-70));
  const typename Tile::Input input{&velocity, scheme_, &reconstruction_, prefetched};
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
            constexpr int component = decltype(c)::value;
            const double h = grid.spacing(*patch);
            if (form_ == ConvectionForm::conservative)
              combine<component, ConvectionForm::conservative>(tile, velocity, patch->layout, h,
                                                               layer, uses[c]);
            else
              combine<component, ConvectionForm::advective>(tile, velocity, patch->layout, h, layer,
                                                            uses[c]);
          });
        }
      }
  }
}

} // namespace isochor
