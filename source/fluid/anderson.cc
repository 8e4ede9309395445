#include <isochor/fluid/anderson.h>

#include <cmath>
#include <utility>

namespace isochor {
namespace {

/// Each costs two fields. A symmetric problem would need only two columns.
constexpr std::size_t most_columns = 10;

/// Where Gram-Schmidt leaves less than this share of a column's squared norm, it runs again.
constexpr double safe_share = 0.1;

} // namespace

void Unknowns::add(double factor, const Unknowns &other)
{
  double *x = cells.data();
  const double *y = other.cells.data();
  const Offset n = cells.size();
  ISOCHOR_INDEPENDENT_ITERATIONS
  for (Offset o = 0; o < n; ++o)
    x[o] += factor * y[o];
  for (std::size_t i = 0; i < numbers.size(); ++i)
    numbers[i] += factor * other.numbers[i];
}

void Unknowns::scale(double factor)
{
  std::for_each_n(cells.data(), cells.size(), [factor](double &x) { x *= factor; });
  for (double &x : numbers)
    x *= factor;
}

std::vector<double> Anderson::project(const Unknowns &residual) const
{
  std::vector<const Unknowns *> others;
  others.reserve(columns_.size() + 1);
  for (const Column &column : columns_)
    others.push_back(&column.change);
  others.push_back(&residual);
  return products_(residual, others);
}

void Anderson::add_column(Column column)
{
  // Gram-Schmidt, and once more if it has cancelled most of the column.
  double whole = 0;
  double square = 0;
  for (int pass = 0; pass < 2 && !(square > safe_share * whole); ++pass) {
    const std::vector<double> products = project(column.change);
    square = products.back();
    whole = std::max(whole, square);
    for (std::size_t j = 0; j < columns_.size(); ++j) {
      column.change.add(-products[j], columns_[j].change);
      column.step.add(-products[j], columns_[j].step);
      square -= products[j] * products[j];
    }
  }
  if (!(square > least_new_share_ * least_new_share_ * whole))
    return;
  column.change.scale(1 / std::sqrt(square));
  column.step.scale(1 / std::sqrt(square));
  if (columns_.size() == most_columns)
    columns_.pop_front();
  columns_.push_back(std::move(column));
}

double Anderson::combine(Unknowns &residual, Unknowns &step)
{
  if (last_step_) {
    last_residual_.scale(-1);
    last_residual_.add(1, residual);
    add_column({std::move(*last_step_), std::exchange(last_residual_, {})});
    last_step_.reset();
  }
  last_residual_ = residual;
  const std::vector<double> products = project(residual);
  double square = products.back();
  for (std::size_t j = 0; j < columns_.size(); ++j) {
    residual.add(-products[j], columns_[j].change);
    step.add(-products[j], columns_[j].step);
    square -= products[j] * products[j];
  }
  return std::sqrt(std::max(square, 0.0));
}

} // namespace isochor
