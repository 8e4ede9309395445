#include <isochor/base/dense_matrix.h>

#include <algorithm>
#include <cmath>

namespace isochor {

DenseMatrix DenseMatrix::identity(std::size_t n)
{
  DenseMatrix matrix(n, n);
  for (std::size_t i = 0; i < n; ++i)
    matrix(i, i) = 1;
  return matrix;
}

DenseMatrix DenseMatrix::operator*(const DenseMatrix &other) const
{
  DenseMatrix product(n_rows_, other.n_columns_);
  for (std::size_t i = 0; i < n_rows_; ++i)
    for (std::size_t k = 0; k < n_columns_; ++k)
      for (std::size_t j = 0; j < other.n_columns_; ++j)
        product(i, j) += (*this)(i, k) * other(k, j);
  return product;
}

std::vector<double> DenseMatrix::operator*(const std::vector<double> &x) const
{
  std::vector<double> product(n_rows_);
  for (std::size_t i = 0; i < n_rows_; ++i)
    for (std::size_t k = 0; k < n_columns_; ++k)
      product[i] += (*this)(i, k) * x[k];
  return product;
}

/// Gaussian elimination that passes over zeros, since a circuit's matrix has little else. Its rows
/// have different units, so each is first scaled by its largest entry.
void DenseMatrix::solve(DenseMatrix &right)
{
  DenseMatrix &a = *this;
  const std::size_t n = n_rows_;
  const std::size_t m = right.n_columns_;
  const auto scale_row = [&](std::size_t i, double factor) {
    std::for_each_n(&a(i, 0), n, [factor](double &entry) { entry *= factor; });
    for (std::size_t j = 0; j < m; ++j)
      right(i, j) *= factor;
  };
  for (std::size_t i = 0; i < n; ++i) {
    double largest = 0;
    for (std::size_t j = 0; j < n; ++j)
      largest = std::max(largest, std::abs(a(i, j)));
    scale_row(i, 1 / largest);
  }
  for (std::size_t k = 0; k < n; ++k) {
    std::size_t pivot = k;
    for (std::size_t i = k + 1; i < n; ++i)
      pivot = std::abs(a(i, k)) > std::abs(a(pivot, k)) ? i : pivot;
    for (std::size_t j = k; j < n; ++j)
      std::swap(a(k, j), a(pivot, j));
    for (std::size_t j = 0; j < m; ++j)
      std::swap(right(k, j), right(pivot, j));
    for (std::size_t i = k + 1; i < n; ++i) {
      if (a(i, k) == 0)
        continue;
      const double factor = a(i, k) / a(k, k);
      for (std::size_t j = k + 1; j < n; ++j)
        a(i, j) -= factor * a(k, j);
      for (std::size_t j = 0; j < m; ++j)
        right(i, j) -= factor * right(k, j);
    }
  }
  for (std::size_t i = n; i-- > 0;) {
    for (std::size_t k = i + 1; k < n; ++k)
      for (std::size_t j = 0; j < m && a(i, k) != 0; ++j)
        right(i, j) -= a(i, k) * right(k, j);
    for (std::size_t j = 0; j < m; ++j)
      right(i, j) /= a(i, i);
  }
}

} // namespace isochor
