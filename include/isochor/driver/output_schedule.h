#pragma once

#include <isochor/base/clock.h>
#include <isochor/driver/picture_settings.h>

namespace isochor {

/// When output is due. Intervals are in simulated time, counted from 0.
struct OutputSchedule {
  double statistics_interval; ///< 0 is every step
  double field_interval;      ///< 0 is never, for this and the next two
  double slice_interval;
  double checkpoint_interval;
  double end;

  /// Times that are less than this part of a step apart count as one.
  double slack;

  PictureSettings pictures;

  static void declare_parameters(Schema &root);
  static OutputSchedule read(const Section &root, double end, bool has_automatic_step);

  /// Whether the last step passed or reached a multiple of an interval.
  bool is_due(double interval, const Clock &clock) const;

  /// The first such multiple that lies ahead, or the end.
  double next_time(const Clock &clock) const;
  double shortest_interval() const;
};

} // namespace isochor
