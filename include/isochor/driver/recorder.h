#pragma once

#include <isochor/driver/output_schedule.h>
#include <isochor/fluid/diagnostics/visualization.h>
#include <isochor/meters/statistics.h>
#include <isochor/output/line_file.h>
#include <isochor/output/statistics_file.h>
#include <isochor/output/visual_series.h>
#include <isochor/rigid/wall_picture.h>
#include <isochor/simulation/simulation.h>

#include <vector>

namespace isochor {

/// Writes a simulation's statistics and fields into a run directory. Everything is collective.
template <int dim>
class Recorder {
public:
  enum class Moment { first, between, last };

  Recorder(RunDirectory &directory, Simulation<dim> &simulation, const Statistics<dim> &statistics,
           const OutputSchedule &schedule);

  /// Writes what is due; at the first and the last step that is everything that is turned on.
  void record(Moment moment);

  /// Writes the fields, even if they are turned off, unless they go further already. Returns the
  /// step that they end at.
  std::int64_t show_present_state();

  /// Drops what was written after the simulation's present step.
  void discard_later();

  /// Returns when the disk holds the statistics so far.
  void sync() { table_.sync(); }

private:
  void write_fields();
  void write_fluid(VisualSeries &series, std::optional<typename FluidPicture<dim>::Plane> plane);

  Simulation<dim> *simulation_;
  OutputSchedule schedule_;
  const Statistics<dim> *statistics_;
  StatisticsFile table_;
  std::vector<LineFile> line_files_;
  VisualSeries fluid_series_;
  std::vector<VisualSeries> slice_series_;
  std::vector<VisualSeries> body_series_; ///< the structures, and then the rigid bodies
  std::vector<WallPicture<dim>> wall_pictures_;
  std::int64_t last_field_step_ = -1;
};

} // namespace isochor
