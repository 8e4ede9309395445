#include <isochor/input/table.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <optional>
#include <utility>
#include <vector>

namespace isochor {

Table::Table(std::vector<double> times, std::vector<double> values)
    : times_(std::move(times)), values_(std::move(values)), earliest_(2 * times_[0] - times_[1]),
      latest_(2 * times_.back() - times_[times_.size() - 2])
{
}

void Table::repeat(double period)
{
  period_ = period;
  if (first_time() + period > last_time()) {
    times_.push_back(first_time() + period);
    values_.push_back(values_.front());
  }
  hold_ends();
}

void Table::hold_ends()
{
  latest_ = std::numeric_limits<double>::infinity();
  earliest_ = -latest_;
}

double Table::operator()(double time) const
{
  if (period_ > 0)
    time -= period_ * std::floor((time - first_time()) / period_);
  if (std::isnan(time))
    return time;
  if (time < earliest_ || time > latest_) {
    miss_ = time;
    return std::numeric_limits<double>::quiet_NaN();
  }
  if (time <= first_time())
    return values_.front();
  if (time >= last_time())
    return values_.back();
  const auto i = std::upper_bound(times_.begin(), times_.end(), time) - times_.begin();
  const double fraction = (time - times_[i - 1]) / (times_[i] - times_[i - 1]);
  return values_[i - 1] + fraction * (values_[i] - values_[i - 1]);
}

std::optional<double> Table::take_miss() const
{
  return std::exchange(miss_, std::nullopt);
}

} // namespace isochor
