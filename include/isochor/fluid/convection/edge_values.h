#pragma once

#include <isochor/grid/layout.h>

#include <cstdint>
#include <vector>

/// The xsPPM7 values on the edges of cells, and the upwind choice between them.
namespace isochor::edge_values {

/// The shape of a block of points. All its arrays have the same stride, which is a multiple of a
/// pack. Loops run on to the end of a row's last pack, so the arrays need room there.
struct Rows {
  int length;
  int n;
  Offset stride;

  template <class Work>
  void for_each_pack(Work work) const
  {
    const Rows rows = *this;
    for (Offset row = 0; row < rows.n * rows.stride; row += rows.stride)
      for (Offset o = row; o < row + rows.length; o += simd::width)
        work(o);
  }
};

/// The limiter is slow and few cells need it. So they are gathered into packs of their own, from
/// many rows and blocks.
class Reconstruction {
public:
  struct Block {
    Rows rows;
    const double *values;
    Offset step; ///< to a cell's neighbours
    double *left;
    double *right;

    /// Blocks that the caller will need soon. They are prefetched during the arithmetic.
    std::array<const double *, 2> upcoming;
  };

  void set_tolerance(double tolerance) { tolerance_ = tolerance; }
  double tolerance() const { return tolerance_; }

  /// The block's edges are complete after finish().
  void add(const Block &block);
  void finish();

private:
  static constexpr int capacity = 64;

  void limit_flagged(const Block &block, Offset n_packs);

  double tolerance_ = 0;

  /// A byte for each pack of a block and a bit for each lane. All are zero between blocks.
  std::vector<std::uint8_t> flags_;

  /// The cells that wait for the limiter, from their third neighbour below to the third above.
  alignas(64) std::array<std::array<double, capacity>, 7> stencils_{};
  std::array<std::array<double *, 2>, capacity> targets_{};
  int n_waiting_ = 0;
};

/// The flow across edges, as the mean of a point and the one `beside` below.
struct Speed {
  const double *values;
  Offset beside;
  double tolerance;
};

/// Takes each edge from the cell that the flow comes from, or the mean where there is no flow.
/// `edges` may be `above`, or begin before it.
void choose_upwind(const Rows &rows, const Speed &speed, const double *below, const double *above,
                   double *edges);

} // namespace isochor::edge_values
