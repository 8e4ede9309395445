#include <isochor/solid/loads/point_values.h>

namespace isochor {

PointValues::PointValues(Expression expression, int n_components, std::vector<Point> points,
                         std::vector<Point> samples)
    : expression_(std::move(expression)), n_components_(n_components), stride_(n_components),
      points_(std::move(points)), samples_(std::move(samples))
{
  if (!expression_.depends_on_position()) {
    stride_ = 0;
    points_ = samples_ = {Point{}};
  }
  update(0);
}

void PointValues::update(double time)
{
  if (time_ && (*time_ == time || !expression_.depends_on_time()))
    return;
  values_.clear();
  evaluate(points_, time, values_);
  time_ = time;
}

void PointValues::step_changed()
{
  if (expression_.depends_on_step())
    time_.reset();
}

void PointValues::sample(double time, std::vector<double> &values) const
{
  if (expression_.depends_on_time())
    evaluate(samples_, time, values);
}

void PointValues::evaluate(const std::vector<Point> &points, double time,
                           std::vector<double> &values) const
{
  for (const Point &point : points)
    for (int c = 0; c < n_components_; ++c)
      values.push_back(expression_(point, time, c));
}

} // namespace isochor
