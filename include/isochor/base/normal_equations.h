#pragma once

#include <array>
#include <numeric>

namespace isochor {

/// The matrix of a small weighted least-squares fit with n terms.
template <int n>
class NormalEquations {
public:
  using Vector = std::array<double, n>;

  static double dot(const Vector &a, const Vector &b)
  {
    return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
  }

  void add(const Vector &terms, double weight)
  {
    total_weight_ += weight;
    for (int i = 0; i < n; ++i)
      for (int j = 0; j < n; ++j)
        rows_[i][j] += weight * terms[i] * terms[j];
  }

  double total_weight() const { return total_weight_; }

  /// Into L D L^T. The ridge, a share of the total weight, draws to zero what the data leave open.
  void factor(const Vector &ridge)
  {
    for (int k = 0; k < n; ++k) {
      rows_[k][k] = 1 / (rows_[k][k] + ridge[k] * total_weight_);
      for (int i = k + 1; i < n; ++i) {
        rows_[i][k] = rows_[k][i] * rows_[k][k];
        for (int j = i; j < n; ++j)
          rows_[i][j] -= rows_[i][k] * rows_[k][j];
      }
    }
  }

  /// After factor().
  Vector solve(Vector x) const
  {
    for (int i = 0; i < n; ++i)
      for (int k = 0; k < i; ++k)
        x[i] -= rows_[i][k] * x[k];
    for (int i = n - 1; i >= 0; --i) {
      x[i] *= rows_[i][i];
      for (int k = i + 1; k < n; ++k)
        x[i] -= rows_[k][i] * x[k];
    }
    return x;
  }

private:
  std::array<Vector, n> rows_{};
  double total_weight_ = 0;
};

} // namespace isochor
