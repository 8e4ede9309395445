#pragma once

#include <optional>
#include <string>
#include <vector>

namespace isochor {

/// A measured waveform, interpolated linearly between its rows.
class Table {
public:
  /// From a CSV file, as a spreadsheet or an instrument saves it. `columns` are the titles or
  /// numbers of the time and the value; without them the file must have just those two.
  static Table from_csv(const std::vector<std::string> &lines, const std::string &file_name,
                        const std::vector<std::string> &columns = {});

  /// At least two times, which increase.
  Table(std::vector<double> times, std::vector<double> values);

  double first_time() const { return times_.front(); }
  double last_time() const { return times_.back(); }

  /// The last row leads on to the first row of the next period.
  void repeat(double period);

  /// The first and last values last for ever.
  void hold_ends();

  /// Unless the table repeats or holds its ends, an end value lasts for one more row spacing, so
  /// that a step may overshoot it. Beyond that the result is NaN.
  double operator()(double time) const;

  /// The last time that gave NaN since this was last called.
  std::optional<double> take_miss() const;

private:
  std::vector<double> times_;
  std::vector<double> values_;
  double period_ = 0;
  double earliest_;
  double latest_;
  mutable std::optional<double> miss_;
};

} // namespace isochor
