#pragma once

#include <isochor/fluid/elliptic/line_transform.h>

#include <vector>

namespace isochor {

/// Solves (shift - second difference) x = scale * b in place, for many lines side by side. A
/// singular line gets one of its solutions.
class TridiagonalSolver {
public:
  explicit TridiagonalSolver(const Line &line);

  /// Line i holds data[i + j * stride] and has the shift shifts[i] + common_shift.
  void solve(double *data, Offset stride, int n_lines, const double *shifts, double common_shift,
             double scale);

private:
  /// Enough lines at once to hide the latency of the recurrences.
  static constexpr int chunk = 64;

  void solve_bounded(double *data, Offset stride, int n_lines, const double *shifts, double scale);
  void solve_periodic(double *data, Offset stride, int n_lines, const double *shifts,
                      double scale) const;
  void solve_periodic_singular(double *data, Offset stride, double scale) const;

  Line line_;
  std::vector<double> inverse_pivots_;
};

} // namespace isochor
