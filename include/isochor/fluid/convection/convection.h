#pragma once

#include <isochor/base/static_loop.h>
#include <isochor/base/timer.h>
#include <isochor/fluid/convection/convection_tile.h>
#include <isochor/fluid/convection/linear_schemes.h>
#include <isochor/grid/grid.h>
#include <isochor/grid/stencil.h>

namespace isochor {

enum class ConvectionScheme { upwind, xsppm7, centered, none };

/// The conservative form carries each edge value with the mean of the two faces beside it. Those
/// means have no divergence on a component's own cells, so momentum only moves between them. The
/// advective form carries it with upwind edge values, as the paper does.
enum class ConvectionForm { conservative, advective };

/// What the schemes need to know of the flow as a whole.
struct FlowScales {
  /// The largest component. It scales the limiter's tolerances, so that they do not depend on
  /// units.
  double speed = 0;

  /// For upwind_scheme(): the largest sum of |u| over the directions, the time from one evaluation
  /// to the next, and nu.
  double summed_speed = 0;
  double interval = 0;
  double kinematic_viscosity = 0;
};

/// The term (u . grad) u, on control volumes centred on the faces.
template <int dim>
class Convection {
public:
  Convection(ConvectionScheme scheme, ConvectionForm form) : scheme_(scheme), form_(form) {}

  /// Calls use(lanes, term) for the own faces of some parts while the velocity around them is in
  /// the cache, with use = make_use(patch, component). The velocity needs its full halo. The fields
  /// that the uses will touch may be `prefetched`.
  template <class MakeUse>
  void compute(const Grid<dim> &grid, const std::vector<Patch<dim>> &parts,
               const FaceField<dim> &velocity, const FlowScales &scales,
               const std::array<const FaceField<dim> *, 3> &prefetched, MakeUse make_use);

  /// Stores the term.
  void store(const Grid<dim> &grid, const std::vector<Patch<dim>> &parts,
             const FaceField<dim> &velocity, const FlowScales &scales, FaceField<dim> &result)
  {
    compute(
        grid, parts, velocity, scales, {&result, &result, &result}, [&](const Patch<dim> &, int c) {
          return [out = result[c].data()](const auto &at, simd::Pack term) { at.store(out, term); };
        });
  }

private:
  using Tile = ConvectionTile<dim>;

  template <int reach, class Uses>
  void run_linear(const LinearScheme<reach> &scheme, const Patch<dim> &patch, double spacing,
                  const FaceField<dim> &velocity, const Uses &uses);

  template <class Uses>
  void run_xsppm7(const Patch<dim> &patch, double spacing, const typename Tile::Input &input,
                  const Uses &uses);

  template <int c, ConvectionForm form, class Use>
  static void combine(const Tile &tile, const FaceField<dim> &velocity, const Layout<dim> &layout,
                      double spacing, int layer, Use use);

  ConvectionScheme scheme_;
  ConvectionForm form_;
  Field sheets_;
  edge_values::Reconstruction reconstruction_;
};

/// The components take turns on a few rows, so that each value comes from memory once. In 3D those
/// are one layer of a band, which is as wide as keeps seven layers in the second-level cache.
template <int dim>
template <int reach, class Uses>
void Convection<dim>::run_linear(const LinearScheme<reach> &scheme, const Patch<dim> &patch,
                                 double spacing, const FaceField<dim> &velocity, const Uses &uses)
{
  constexpr int last = dim - 1;
  const Box<dim> &all = patch.cells;
  const int n_rows = std::max(2048 / all.size(0), 8);
  const int n_layers = dim == 2 ? n_rows : 1;
  const Offset size = LinearConvection<dim, reach, 0>::storage_size(all.size(0) + 1, n_rows + 1);
  const Offset share = (size + simd::width - 1) / simd::width * simd::width;
  if (sheets_.size() < dim * share)
    sheets_ = Field(dim * share);
  for (int j = all.lo[1]; j < all.hi[1]; j += dim == 3 ? n_rows : all.size(1)) {
    const auto column = [&](auto c) {
      Box<dim> faces = patch.owned(c);
      if (dim == 3)
        faces = faces.with_range(1, j, j + n_rows < all.hi[1] ? j + n_rows : faces.hi[1]);
      return LinearConvection<dim, reach, c>(scheme, form_ == ConvectionForm::advective, spacing,
                                             velocity, patch.layout, faces,
                                             sheets_.data() + c * share);
    };
    for (int layer = all.lo[last]; layer <= all.hi[last]; layer += n_layers)
      static_loop<dim>([&](auto c) { column(c).advance(layer, layer + n_layers, uses[c]); });
  }
}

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
  const Box<dim> rows = faces.with_range(Tile::last, layer, layer + 1);
  for_each_pack(layout, rows, [=, first = layout(rows.lo), scale = 0.5 / spacing](const auto &at) {
    const auto share = [&, e = at.offset - first](int d) {
      const simd::Pack below = simd::load(advected[d][0] + e);
      const simd::Pack above = simd::load(advected[d][1] + e);
      if constexpr (form == ConvectionForm::advective)
        return (simd::load(advecting[d][0] + e) + simd::load(advecting[d][1] + e)) *
               (above - below);
      else
        return (at(u[d], at.stride[d]) + at(u[d], at.stride[d] - at.stride[c])) *
                   (above - at(u[c])) -
               (at(u[d]) + at(u[d], -at.stride[c])) * (below - at(u[c]));
    };
    simd::Pack sum = share(0);
    for (int d = 1; d < dim; ++d)
      sum += share(d);
    use(at, scale * sum);
  });
}

template <int dim>
template <class Uses>
void Convection<dim>::run_xsppm7(const Patch<dim> &patch, double spacing,
                                 const typename Tile::Input &input, const Uses &uses)
{
  const Box<dim> &all = patch.cells;
  const Index<dim> size = Tile::size(all);
  for (int j = all.lo[1]; j < all.hi[1]; j += size[1])
    for (int i = all.lo[0]; i < all.hi[0]; i += size[0]) {
      Tile tile(patch,
                all.intersection(all.with_range(0, i, i + size[0]).with_range(1, j, j + size[1])),
                sheets_);
      for (int layer = all.lo[Tile::last] - 2; layer <= all.hi[Tile::last]; ++layer) {
        tile.advance_to(layer, input);
        static_loop<dim>([&](auto c) {
          constexpr int component = decltype(c)::value;
          if (form_ == ConvectionForm::conservative)
            combine<component, ConvectionForm::conservative>(tile, *input.velocity, patch.layout,
                                                             spacing, layer, uses[c]);
          else
            combine<component, ConvectionForm::advective>(tile, *input.velocity, patch.layout,
                                                          spacing, layer, uses[c]);
        });
      }
    }
}

template <int dim>
template <class MakeUse>
void Convection<dim>::compute(const Grid<dim> &grid, const std::vector<Patch<dim>> &parts,
                              const FaceField<dim> &velocity, const FlowScales &scales,
                              const std::array<const FaceField<dim> *, 3> &prefetched,
                              MakeUse make_use)
{
  const Timer timer(Phase::convection);
  // The floor keeps the tolerance's fourth power, in the WENO weights, from underflowing.
  reconstruction_.set_tolerance(std::max(1e-6 * scales.speed, 1e-70));
  for (const Patch<dim> &patch : parts) {
    const std::array uses{make_use(patch, 0), make_use(patch, 1), make_use(patch, dim - 1)};
    const double h = grid.spacing(patch);
    const double speed = scales.summed_speed;
    switch (scheme_) {
    case ConvectionScheme::upwind:
      run_linear(upwind_scheme(speed * scales.interval / h,
                               speed > 0 ? scales.kinematic_viscosity / (speed * h) : 0),
                 patch, h, velocity, uses);
      break;
    case ConvectionScheme::xsppm7:
      run_xsppm7(patch, h, {&velocity, &reconstruction_, prefetched}, uses);
      break;
    case ConvectionScheme::centered:
      run_linear(centered_scheme, patch, h, velocity, uses);
      break;
    case ConvectionScheme::none:
      for (int c = 0; c < dim; ++c)
        for_each_pack(patch.layout, patch.owned(c),
                      [use = uses[c]](const auto &at) { use(at, simd::Pack{}); });
    }
  }
}

} // namespace isochor
