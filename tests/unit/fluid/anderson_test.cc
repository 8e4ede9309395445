#include <isochor/fluid/anderson.h>

#include <gtest/gtest.h>

#include <cmath>

namespace isochor::test {
namespace {

constexpr int n_cells = 5;
constexpr int n_numbers = 2;

Unknowns zeros()
{
  return {Field(n_cells), std::vector<double>(n_numbers)};
}

double &at(Unknowns &x, int i)
{
  return i < n_cells ? x.cells[i] : x.numbers[i - n_cells];
}

std::vector<double> plain_products(Unknowns a, const std::vector<const Unknowns *> &others)
{
  std::vector<double> sums;
  for (const Unknowns *other : others) {
    Unknowns b = *other;
    double &sum = sums.emplace_back();
    for (int i = 0; i < n_cells + n_numbers; ++i)
      sum += at(a, i) * at(b, i);
  }
  return sums;
}

/// 1 - A x, for a matrix that is not symmetric and with which the plain iteration diverges.
Unknowns residual_of(Unknowns x)
{
  Unknowns residual = zeros();
  for (int i = 0; i < n_cells + n_numbers; ++i)
    at(residual, i) = 1 - (0.01 + i) * at(x, i) - (i > 0 ? 0.5 * at(x, i - 1) : 0);
  return residual;
}

TEST(Anderson, SolvesALinearSystemInAsManyStepsAsItHasUnknowns)
{
  Anderson anderson(plain_products, 1e-6);
  Unknowns x = zeros();
  double last = HUGE_VAL;
  for (int k = 0; k <= n_cells + n_numbers; ++k) {
    Unknowns residual = residual_of(x);
    Unknowns step = zeros();
    const double left = anderson.combine(residual, step);
    EXPECT_LE(left, last);
    last = left;
    step.add(1, residual);
    anderson.remember(step);
    x.add(1, step);
  }
  const Unknowns residual = residual_of(x);
  EXPECT_LT(plain_products(residual, {&residual})[0], 1e-16);
}

TEST(Anderson, IgnoresAStepThatSaysNothingNew)
{
  Unknowns first = zeros();
  at(first, 0) = 1;
  Unknowns nearly = first;
  at(nearly, 1) = 1e-3;
  Anderson anderson(plain_products, 1e-2);
  anderson.add_column({first, first});
  anderson.add_column({first, nearly});
  Unknowns residual = zeros();
  at(residual, 0) = 2;
  at(residual, 1) = 3;
  Unknowns step = zeros();
  EXPECT_DOUBLE_EQ(anderson.combine(residual, step), 3);
  EXPECT_DOUBLE_EQ(at(step, 0), -2);
}

} // namespace
} // namespace isochor::test
