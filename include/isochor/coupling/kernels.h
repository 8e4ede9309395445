#pragma once

#include <array>
#include <cmath>

/// One-dimensional kernels. weights(r), for 0 <= r < 1, gives all that are not zero: entry k is the
/// kernel at the distance r + width / 2 - 1 - k, in cells.
namespace isochor::kernels {

template <int n>
struct BSpline {
  static constexpr int width = n;

  /// By the recurrence of Cox and de Boor.
  static std::array<double, n> weights(double r)
  {
    std::array<double, n> w{};
    if constexpr (n == 1) {
      w[0] = 1;
    } else {
      const std::array<double, n - 1> lower = BSpline<n - 1>::weights(r);
      double carry = 0;
      for (int k = 0; k < n - 1; ++k) {
        const double share = (k + 1 - r) * (1.0 / (n - 1)) * lower[k];
        w[k] = carry + share;
        carry = lower[k] - share;
      }
      w[n - 1] = carry;
    }
    return w;
  }
};

struct IB3 {
  static constexpr int width = 3;

  static std::array<double, 3> weights(double r)
  {
    const double x = r - 0.5;
    const double middle = (1 + std::sqrt(1 - 3 * x * x)) * (1.0 / 3);
    return {(1 - middle - x) / 2, middle, (1 - middle + x) / 2};
  }
};

struct IB4 {
  static constexpr int width = 4;

  static std::array<double, 4> weights(double r)
  {
    const double root = std::sqrt(1 + 4 * r * (1 - r));
    return {(3 - 2 * r - root) / 8, (3 - 2 * r + root) / 8, (1 + 2 * r + root) / 8,
            (1 + 2 * r - root) / 8};
  }
};

/// The linear conditions on a kernel leave the line `weights + t free`. Returns the point of it
/// with a given sum of squares; the larger t gives the weights that are not negative.
template <std::size_t n>
inline std::array<double, n> with_sum_of_squares(std::array<double, n> weights,
                                                 const std::array<double, n> &free, double sum)
{
  double a = 0;
  double b = 0;
  double c = -sum;
  for (std::size_t k = 0; k < n; ++k) {
    a += free[k] * free[k];
    b += free[k] * weights[k];
    c += weights[k] * weights[k];
  }
  const double t = (std::sqrt(b * b - a * c) - b) * (1 / a);
  for (std::size_t k = 0; k < n; ++k)
    weights[k] += t * free[k];
  return weights;
}

// In the next two, x is the node's place from the middle of the stencil. The moments about that
// middle are x, K + x^2 and x^3 + 3 K x, and they fix the sums and differences of opposite weights.

struct IB5 {
  static constexpr int width = 5;
  static constexpr double second_moment = 0.4948896022846988; // (38 - sqrt(69)) / 60

  static std::array<double, 5> weights(double r)
  {
    const double x = r - 0.5;
    const double sum = second_moment + x * x;
    const double outer = x * (x * x + 3 * second_moment - 1) * (1.0 / 6);
    const double inner = x - 2 * outer;
    return with_sum_of_squares<5>(
        {-outer / 2, (sum - inner) / 2, 1 - sum, (sum + inner) / 2, outer / 2}, {1, -4, 6, -4, 1},
        0.392547928184440);
  }
};

struct IB6 {
  static constexpr int width = 6;
  static constexpr double second_moment = 0.7140750929766081; // 59 / 60 - sqrt(29) / 20

  static std::array<double, 6> weights(double r)
  {
    const double x = r - 0.5;
    const double sum = (second_moment + x * x - 0.25) / 2;
    const double outer = x * (x * x + 3 * second_moment - 1.75) * (1.0 / 12);
    const double middle = x / 2 - outer;
    const double inner = middle - outer;
    return with_sum_of_squares<6>({-outer / 2, (sum - middle) / 2, (1 - sum - inner) / 2,
                                   (1 - sum + inner) / 2, (sum + middle) / 2, outer / 2},
                                  {1, -3, 2, 2, -3, 1}, 0.325777615390186);
  }
};

} // namespace isochor::kernels
