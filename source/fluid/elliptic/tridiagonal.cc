#include <isochor/fluid/elliptic/tridiagonal.h>

#include <cmath>

namespace isochor {

TridiagonalSolver::TridiagonalSolver(const Line &line)
    : line_(line), inverse_pivots_(line.is_periodic() ? 0 : std::size_t{chunk} * line.n)
{
}

void TridiagonalSolver::solve(double *data, Offset stride, int n_lines, const double *shifts,
                              double common_shift, double scale)
{
  std::array<double, chunk> shift{};
  for (int first = 0; first < n_lines;) {
    const int n = std::min(chunk, n_lines - first);
    for (int i = 0; i < n; ++i)
      shift[i] = shifts[first + i] + common_shift;
    if (!line_.is_periodic()) {
      solve_bounded(data + first, stride, n, shift.data(), scale);
    } else if (shift[0] == 0) { // Only the constant mode can be singular, and it comes first.
      solve_periodic_singular(data + first, stride, scale);
      solve_periodic(data + first + 1, stride, n - 1, shift.data() + 1, scale);
    } else {
      solve_periodic(data + first, stride, n, shift.data(), scale);
    }
    first += n;
  }
}

/// The Thomas algorithm. Computing the pivots costs about as much as reading stored ones.
void TridiagonalSolver::solve_bounded(double *data, Offset stride, int n_lines,
                                      const double *shifts, double scale)
{
  const int n = line_.n;
  const std::array<double, chunk> zeros{};
  for (int j = 0; j < n; ++j) {
    // A cell's ghost is plus or minus itself. A Neumann face's row is halved, to stay symmetric.
    double diagonal = 2;
    double weight = 1;
    for (const int end : {0, 1})
      if (j == end * (n - 1)) {
        const bool is_neumann = line_.ends[end] == Line::End::neumann;
        if (!line_.on_faces)
          diagonal += is_neumann ? -1 : 1;
        else if (is_neumann)
          weight = 0.5;
      }
    double *row = data + j * stride;
    double *pivots = inverse_pivots_.data() + Offset{j} * chunk;
    const double *last_row = j > 0 ? row - stride : zeros.data();
    const double *last_pivots = j > 0 ? pivots - chunk : zeros.data();
    const auto eliminate = [=](auto invert) {
      ISOCHOR_INDEPENDENT_ITERATIONS
      for (int i = 0; i < n_lines; ++i) {
        const double inverse = invert(weight * (diagonal + shifts[i]) - last_pivots[i]);
        pivots[i] = inverse;
        row[i] = (weight * scale * row[i] + last_row[i]) * inverse;
      }
    };
    if (j < n - 1)
      eliminate([](double pivot) { return 1 / pivot; });
    else // A singular line's pivots are exactly 1, and its last one exactly 0.
      eliminate([](double pivot) { return pivot == 0 ? 0 : 1 / pivot; });
  }
  for (int j = n - 2; j >= 0; --j) {
    double *row = data + j * stride;
    const double *pivots = inverse_pivots_.data() + Offset{j} * chunk;
    ISOCHOR_INDEPENDENT_ITERATIONS
    for (int i = 0; i < n_lines; ++i)
      row[i] += pivots[i] * row[i + stride];
  }
}

/// With r + 1/r = 2 + shift the operator is (1 - r below)(1 - r above) / r: two cyclic recurrences.
/// Each runs once round from zero, which gives the value that it must start from.
void TridiagonalSolver::solve_periodic(double *data, Offset stride, int n_lines,
                                       const double *shifts, double scale) const
{
  const int n = line_.n;
  std::array<double, chunk> r{};
  std::array<double, chunk> power{};
  std::array<double, chunk> square{};
  for (int i = 0; i < n_lines; ++i) {
    square[i] = r[i] = 2 / (2 + shifts[i] + std::sqrt(shifts[i] * (shifts[i] + 4)));
    power[i] = 1;
  }
  for (int bits = n; bits > 0; bits /= 2)
    for (int i = 0; i < chunk; ++i) {
      power[i] *= bits % 2 == 1 ? square[i] : 1;
      square[i] = square[i] > 1e-30 ? square[i] * square[i] : 0;
    }
  // Rows further back than this have decayed below round-off.
  const double slowest = *std::max_element(r.begin(), r.end());
  const int reach = static_cast<int>(std::min<double>(n, 1 - 40 / std::log(slowest)));

  const auto recur = [&](double *first, Offset step, const std::array<double, chunk> &gain) {
    std::array<double, chunk> value{};
    for (int j = n - reach; j < n; ++j) {
      const double *row = first + j * step;
      ISOCHOR_INDEPENDENT_ITERATIONS
      for (int i = 0; i < n_lines; ++i)
        value[i] = row[i] + r[i] * value[i];
    }
    for (int i = 0; i < n_lines; ++i)
      value[i] *= gain[i] / (1 - power[i]);
    const double *last = value.data();
    for (int j = 0; j < n; ++j) {
      double *row = first + j * step;
      ISOCHOR_INDEPENDENT_ITERATIONS
      for (int i = 0; i < n_lines; ++i)
        row[i] = gain[i] * row[i] + r[i] * last[i];
      last = row;
    }
  };
  square.fill(scale);
  recur(data, stride, square);
  recur(data + (n - 1) * stride, -stride, r);
}

/// Sums twice, and each time removes the mean that would break the period.
void TridiagonalSolver::solve_periodic_singular(double *data, Offset stride, double scale) const
{
  const int n = line_.n;
  const auto mean = [&] {
    double sum = 0;
    for (int j = 0; j < n; ++j)
      sum += data[j * stride];
    return sum / n;
  };
  const double mean_source = mean();
  double slope = 0; // from point j to the next
  for (int j = 0; j < n; ++j)
    data[j * stride] = slope -= scale * (data[j * stride] - mean_source);
  const double mean_slope = mean();
  double value = 0;
  for (int j = 0; j < n; ++j) {
    const double step = data[j * stride] - mean_slope;
    data[j * stride] = value;
    value += step;
  }
}

} // namespace isochor
