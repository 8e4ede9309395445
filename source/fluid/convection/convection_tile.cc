#include <isochor/base/static_loop.h>
#include <isochor/fluid/convection/convection_tile.h>

namespace isochor {

/// Loops along x run on to the end of their last pack, into padding or ghosts, so a tile's length
/// is a multiple of any pack's. In 3D it has as many rows as keep seven layers of the velocity in
/// the second-level cache.
template <int dim>
Index<dim> ConvectionTile<dim>::size(const Box<dim> &patch)
{
  Index<dim> size{256};
  size[1] = std::max(1024 / std::min(patch.size(0), size[0]), 8);
  size[last] = patch.size(last);
  return size;
}

template <int dim>
ConvectionTile<dim>::ConvectionTile(const Patch<dim> &patch, const Box<dim> &cells, Field &storage)
    : patch_(&patch), cells_(cells),
      sheet_size_(dim == 3 ? patch.layout.stride[1] * (cells.size(1) + 3)
                           : (cells.size(0) + 3 + 7) & -8)
{
  if (n_sheets * sheet_size_ > storage.size())
    storage = Field(n_sheets * sheet_size_);
  sheets_ = storage.data();
  // Two components meet on the same edges of the cells, where each advects the other.
  for (int c = 0; c < dim; ++c)
    for (int d = 0; d < dim; ++d)
      edges_[c][d] = c == d ? faces(c).points(c) : cells.points(c).points(d);
}

template <int dim>
std::pair<Offset, edge_values::Rows> ConvectionTile<dim>::rows_of(const Box<dim> &box,
                                                                  int layer) const
{
  const Layout<dim> &layout = patch_->layout;
  return {layout(box.lo) + (layer - box.lo[last]) * layout.stride[last],
          {box.size(0), dim == 3 ? box.size(1) : 1, layout.stride[1]}};
}

/// The cells on both sides of the edges. Their left values wait in the edges' own sheet.
template <int dim>
void ConvectionTile<dim>::reconstruct(int c, int d, int layer, const Input &input)
{
  Box<dim> cells = edges_[c][d];
  --cells.lo[d];
  if (layer < cells.lo[last] || layer >= cells.hi[last])
    return;
  const auto [first, rows] = rows_of(cells, layer);
  const Offset step = patch_->layout.stride[d];
  const double *values = (*input.velocity)[c].data() + first;
  const Offset next_used = first - (spans_layers(c, d) ? patch_->layout.stride[last] : 0);
  const auto start_of = [&](int i) { return (*input.prefetched[i])[c].data() + next_used; };
  const std::array<const double *, 2> upcoming =
      d == last ? std::array{values + 4 * step, start_of(2)}
      : d == 0  ? std::array{start_of(0), start_of(dim == 2 ? 1 : 0)}
                : std::array{start_of(1), start_of(1)};
  input.reconstruction->add(
      {rows, values, step, sheet(c, d, layer), right_sheet(c, d, layer), upcoming});
}

template <int dim>
void ConvectionTile<dim>::find_edges(int c, int d, int layer, const Input &input)
{
  const Box<dim> &box = edges_[c][d];
  if (layer < box.lo[last] || layer >= box.hi[last])
    return;
  const auto [first, rows] = rows_of(box, layer);
  const std::array<Offset, dim> &stride = patch_->layout.stride;
  double *edges = sheet(c, d, layer);
  choose_upwind(rows,
                {(*input.velocity)[d].data() + first, stride[c], input.reconstruction->tolerance()},
                right_sheet(c, d, layer - 1), edges + (d == last ? 0 : stride[d]), edges);
}

template <int dim>
[[gnu::flatten]] void ConvectionTile<dim>::advance_to(int layer, const Input &input)
{
  const auto for_each_kind = [&](auto work) {
    static_loop<dim * dim>([&](auto i) {
      constexpr int c = decltype(i)::value / dim;
      constexpr int d = last - decltype(i)::value % dim;
      work(c, d, spans_layers(c, d) ? layer + 1 : layer);
    });
  };
  for_each_kind([&](int c, int d, int l) { reconstruct(c, d, l, input); });
  input.reconstruction->finish();
  for_each_kind([&](int c, int d, int l) { find_edges(c, d, l, input); });
}

template class ConvectionTile<2>;
template class ConvectionTile<3>;

} // namespace isochor
