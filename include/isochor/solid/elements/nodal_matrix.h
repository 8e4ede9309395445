#pragma once

#include <isochor/geometry/mesh.h>

#include <algorithm>

namespace isochor {

/// Which unknowns of a structure act on each other.
struct MatrixPattern {
  /// Groups of one size, such as the cells of a block. Every two of a group's nodes have a block.
  struct Groups {
    int size;
    std::vector<int> nodes;
  };

  MatrixPattern(const CellBlocks &blocks, int nodes, int owned, int components);

  std::vector<Groups> groups;
  int n_nodes;
  int n_owned;
  int width;
  int n_rows; ///< of blocks: the nodes, and then any other places that have an unknown
};

/// This rank's share of a sparse matrix of square blocks over a structure's nodes, the ghosts
/// included.
class NodalMatrix {
public:
  explicit NodalMatrix(const MatrixPattern &pattern);

  int n_rows() const { return static_cast<int>(first_.size()) - 1; }
  int n_nodes() const { return n_nodes_; }
  int n_owned() const { return n_owned_; }

  /// The unknowns of a node: the components of its position, and then any others.
  int width() const { return width_; }

  /// By rows.
  double *block(int row, int column)
  {
    const auto found = std::lower_bound(columns_.begin() + first_[row],
                                        columns_.begin() + first_[row + 1], column);
    return &values_[(found - columns_.begin()) * width_ * width_];
  }

  void clear() { std::fill(values_.begin(), values_.end(), 0); }

  /// Calls work(column, block) along a row.
  template <class Work>
  void for_each_in_row(int row, Work work) const
  {
    for (std::ptrdiff_t k = first_[row]; k < first_[row + 1]; ++k)
      work(columns_[k], &values_[k * width_ * width_]);
  }

private:
  int n_nodes_;
  int n_owned_;
  int width_;
  std::vector<std::ptrdiff_t> first_; ///< of each row's blocks
  std::vector<int> columns_;
  std::vector<double> values_;
};

} // namespace isochor
