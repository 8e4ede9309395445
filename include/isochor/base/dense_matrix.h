#pragma once

#include <cstddef>
#include <vector>

namespace isochor {

/// A small matrix that every rank holds whole.
class DenseMatrix {
public:
  /// Zeros.
  explicit DenseMatrix(std::size_t n_rows = 0, std::size_t n_columns = 0)
      : n_rows_(n_rows), n_columns_(n_columns), entries_(n_rows * n_columns)
  {
  }

  static DenseMatrix identity(std::size_t n);

  std::size_t n_rows() const { return n_rows_; }
  std::size_t n_columns() const { return n_columns_; }
  double &operator()(std::size_t i, std::size_t j) { return entries_[i * n_columns_ + j]; }
  double operator()(std::size_t i, std::size_t j) const { return entries_[i * n_columns_ + j]; }
  std::vector<double> &entries() { return entries_; }

  DenseMatrix operator*(const DenseMatrix &other) const;
  std::vector<double> operator*(const std::vector<double> &x) const;

  /// Replaces each column of `right` by the solution for it, and overwrites this matrix. If that is
  /// singular, the solution is not finite.
  void solve(DenseMatrix &right);

private:
  std::size_t n_rows_;
  std::size_t n_columns_;
  std::vector<double> entries_;
};

} // namespace isochor
