#include <isochor/base/static_loop.h>
#include <isochor/fluid/convection_tile.h>
#include <isochor/fluid/edge_values.h>

namespace isochor {

/// Loops along x run on to the end of their last pack, into padding or ghosts, so a tile's length
/// is a multiple of any pack's. In 3D it has as many rows as keep seven layers of the velocity in
/// the second-level cache.
template <int dim>
Index<dim> ConvectionTile<dim>::size(const Box<dim> &patch)
{
  Index<dim> size{edge_values::max_length - 2};
  size[1] = std::max(1024 / std::min(patch.size(0), size[0]), 8);
  size[last] = patch.size(last);
  return size;
}

template <int dim>
ConvectionTile<dim>::ConvectionTile(const Patch<dim> &patch, const Box<dim> &cells, Field &storage)
    : patch_(&patch), cells_(cells), row_size_((cells.size(0) + 2 + 7) & -8),
      sheet_size_(row_size_ * (dim == 3 ? cells.size(1) + 2 : 1))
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
template <int component, int direction>
void ConvectionTile<dim>::compute_edges(int layer, const Input &input)
{
  const Box<dim> &box = edges_[component][direction];
  if (layer < box.lo[last] || layer >= box.hi[last])
    return;
  const Layout<dim> &layout = patch_->layout;
  const Offset first = layout(box.lo) + (layer - box.lo[last]) * layout.stride[last];
  const Offset stride = layout.stride[direction];
  const double *values = (*input.velocity)[component].data();
  const double *speed = (*input.velocity)[direction].data();
  const auto companion = [&](int i) {
    const Offset back = spans_layers(component, direction) ? layout.stride[last] : 0;
    return (*input.companions[i])[component].data() - back;
  };
  const std::array<const double *, 2> upcoming =
      direction == last ? std::array{values + 4 * stride, companion(2)}
      : direction == 0  ? std::array{companion(0), companion(dim == 2 ? 1 : 0)}
                        : std::array{companion(1), companion(1)};
  const auto row_at = [&](Offset o) {
    return edge_values::Row{values + o,  speed + o,       layout.stride[component],
                            box.size(0), input.tolerance, {upcoming[0] + o, upcoming[1] + o}};
  };

  for (int j = 0; j < (dim == 3 ? box.size(1) : 1); ++j) {
    const Offset o = first + j * layout.stride[1];
    const edge_values::Row row = row_at(o);
    double *out = sheet(component, direction, layer) + j * row_size_;
    if (input.scheme == ConvectionScheme::centered) {
      for (int i = 0; i < row.length; i += simd::width)
        simd::store(out + i,
                    0.5 * (simd::load(row.values + i) + simd::load(row.values + i - stride)));
    } else if (direction == 0) {
      edge_values::along(row, out);
    } else {
      // The values at the cells' upper edges wait for the next layer or row, in the last sheets.
      const auto upper_values = [&](int step) {
        return direction == last
                   ? sheets_ + (2 * (dim * dim + component) + ((layer + step) & 1)) * sheet_size_ +
                         j * row_size_
                   : sheets_ + (n_sheets - 1) * sheet_size_ + ((j + step) & 1) * row_size_;
      };
      if (direction == last ? layer == box.lo[last] : j == 0) // Only its upper values count.
        edge_values::across(row_at(o - stride), stride, upper_values(0), upper_values(-1), out);
      edge_values::across(row, stride, upper_values(-1), upper_values(0), out);
    }
  }
}

template <int dim>
void ConvectionTile<dim>::advance_to(int layer, const Input &input)
{
  if (input.scheme != ConvectionScheme::none)
    static_loop<dim * dim>([&](auto i) {
      constexpr int c = decltype(i)::value / dim;
      constexpr int d = last - decltype(i)::value % dim;
      compute_edges<c, d>(spans_layers(c, d) ? layer + 1 : layer, input);
    });
}

template class ConvectionTile<2>;
template class ConvectionTile<3>;

} // namespace isochor
