#pragma once

#include <isochor/fluid/convection/edge_values.h>
#include <isochor/grid/field.h>
#include <isochor/grid/level.h>

namespace isochor {

/// The xsPPM7 edge values of a column of a patch, which is worked one layer after the other along
/// the last direction. A sheet holds one layer of one kind, with the fields' stride. Two layers are
/// enough, so they stay in the cache. The edge with index i lies half a cell below face i of a
/// component, along a direction.
template <int dim>
class ConvectionTile {
public:
  static constexpr int last = dim - 1;

  struct Input {
    const FaceField<dim> *velocity;
    edge_values::Reconstruction *reconstruction;

    /// Fields that will be read or written along with each component's term. They may repeat.
    std::array<const FaceField<dim> *, 3> prefetched;
  };

  /// The tiles of a patch.
  static Index<dim> size(const Box<dim> &patch);

  /// `storage` grows as needed.
  ConvectionTile(const Patch<dim> &patch, const Box<dim> &cells, Field &storage);

  /// Completes the edges around the faces of a layer. The layers come in order, from the second
  /// below the cells to the one above.
  void advance_to(int layer, const Input &input);

  Box<dim> faces(int c) const
  {
    return cells_.hi[c] == patch_->cells.hi[c]
               ? cells_.with_range(c, cells_.lo[c], patch_->owned(c).hi[c])
               : cells_;
  }

  /// The edges of `component` along `direction` that lie below and above a layer's first face, as
  /// seen along `d`.
  std::array<const double *, 2> around(int component, int direction, int layer, int d) const
  {
    const double *below = sheet(component, direction, layer);
    return {below,
            d == last ? sheet(component, direction, layer + 1) : below + patch_->layout.stride[d]};
  }

private:
  static constexpr int n_sheets = 4 * dim * dim;
  static bool spans_layers(int c, int d) { return c == last || d == last; }

  double *sheet(int c, int d, int layer) const
  {
    return sheets_ + (2 * (c * dim + d) + (spans_layers(c, d) ? layer & 1 : 0)) * sheet_size_;
  }

  /// The values at the upper edges of the cells, until the flow has chosen among them.
  double *right_sheet(int c, int d, int layer) const
  {
    return sheet(dim + c, d, d == last ? layer : 0);
  }

  /// A layer of a box: where it starts in the fields, and its shape.
  std::pair<Offset, edge_values::Rows> rows_of(const Box<dim> &box, int layer) const;

  void reconstruct(int c, int d, int layer, const Input &input);
  void find_edges(int c, int d, int layer, const Input &input);

  const Patch<dim> *patch_;
  Box<dim> cells_;
  std::array<std::array<Box<dim>, dim>, dim> edges_;
  Offset sheet_size_;
  double *sheets_ = nullptr;
};

} // namespace isochor
