#pragma once

#include <isochor/geometry/cell_type.h>
#include <isochor/input/expression.h>

#include <optional>
#include <vector>

namespace isochor {

/// An expression at fixed points. It is evaluated once for all points if it is uniform, and once
/// for all times if it is steady.
class PointValues {
public:
  PointValues() = default;

  /// `samples` stand for the points of all ranks.
  PointValues(Expression expression, int n_components, std::vector<Point> points,
              std::vector<Point> samples = {});

  const Expression &expression() const { return expression_; }

  void update(double time);
  void step_changed();

  /// The components at a point, as of the last update().
  const double *operator[](int point) const { return &values_[point * stride_]; }

  /// Appends the values at the samples, if they vary in time.
  void sample(double time, std::vector<double> &values) const;

private:
  void evaluate(const std::vector<Point> &points, double time, std::vector<double> &values) const;

  Expression expression_;
  int n_components_ = 0;
  std::size_t stride_ = 0;
  std::vector<Point> points_;
  std::vector<Point> samples_;
  std::vector<double> values_;
  std::optional<double> time_;
};

} // namespace isochor
