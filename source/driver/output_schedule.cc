#include <isochor/driver/output_schedule.h>
#include <isochor/input/schema.h>
#include <isochor/input/section.h>

namespace isochor {

void OutputSchedule::declare_parameters(Schema &root)
{
  Schema &output = root.section("Output", "Intervals are in simulated time.");
  output.entry("Statistics interval", "auto",
               "Between the rows of statistics.csv. auto is End/200, and 0 is every step.");
  output.entry("Field interval", "auto",
               "Between the files for ParaView. auto is End/20, and 0 is none.");
  output.entry("Slice interval", "auto",
               "Between the files of each Slice. auto is End/200, and 0 is none.");
  output.entry("Checkpoint interval", "auto",
               "Between checkpoints. auto is End/5, and 0 is none but on a request to stop.");
  PictureSettings::declare_parameters(output);
}

OutputSchedule OutputSchedule::read(const Section &root, double end, bool has_automatic_step)
{
  const Section output = root.section("Output");
  const auto interval = [&](const std::string &entry, int n_per_run) {
    const double value =
        output.is_auto(entry) ? end / n_per_run : output.number(entry, Range::non_negative);
    if (has_automatic_step && value > 0 && value < 1e-9 * end)
      output.fail(entry,
                  "An automatic step lands on every output time, and these are more than a "
                  "billion. Raise it; a Statistics interval of 0 gives a row for every step.");
    return value;
  };
  // An automatic step lands on every output time, and a sliver between two would spoil the next.
  return {interval("Statistics interval", 200),
          interval("Field interval", 20),
          output.sections("Slice").empty() ? 0 : interval("Slice interval", 200),
          interval("Checkpoint interval", 5),
          end,
          has_automatic_step ? 0.02 : 1e-6,
          PictureSettings::read(root)};
}

bool OutputSchedule::is_due(double interval, const Clock &clock) const
{
  const double time = clock.time + slack * clock.dt;
  return interval > 0 && std::floor(time / interval) > std::floor((time - clock.dt) / interval);
}

double OutputSchedule::next_time(const Clock &clock) const
{
  double next = end;
  for (const double interval :
       {statistics_interval, field_interval, slice_interval, checkpoint_interval})
    if (interval > 0)
      next =
          std::min(next, (std::floor((clock.time + slack * clock.dt) / interval) + 1) * interval);
  return next > end - slack * clock.dt ? end : next;
}

double OutputSchedule::shortest_interval() const
{
  double shortest = end;
  for (const double interval :
       {statistics_interval, field_interval, slice_interval, checkpoint_interval})
    if (interval > 0)
      shortest = std::min(shortest, interval);
  return shortest;
}

} // namespace isochor
