#include <isochor/base/timer.h>
#include <isochor/output/summary.h>

#include <nlohmann/json.hpp>
#include <sys/resource.h>

#include <fstream>

namespace isochor {
namespace {
double peak_kibibytes()
{
  // getrusage() comes second because it includes the peak of the program that launched this one.
  std::ifstream status("/proc/self/status");
  double kibibytes = 0;
  for (std::string word; status >> word;)
    if (word == "VmHWM:" && status >> kibibytes)
      return kibibytes;
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  return static_cast<double>(usage.ru_maxrss);
}
} // namespace

void write_summary(RunDirectory &directory, const Summary &summary)
{
  MPI_Comm comm = directory.comm();
  const int n_ranks = mpi::size(comm);
  const double peak_megabytes = mpi::max(peak_kibibytes(), comm) / 1024;
  const PhaseSeconds seconds = mpi::sum(Timer::totals(), comm);

  nlohmann::ordered_json json;
  json["status"] = summary.status;
  if (!summary.reason.empty())
    json["reason"] = summary.reason;
  if (summary.error)
    json["error"] = *summary.error;
  json["steps"] = summary.n_steps;
  json["time"] = summary.time;
  json["ranks"] = n_ranks;
  json["cells"] = summary.n_cells;
  json["nodes"] = summary.n_nodes;
  if (!summary.drift_correction.empty())
    json["drift_correction"] = summary.drift_correction;
  json["seconds_per_step"] = summary.seconds_per_step;
  if (summary.fft_pair_seconds)
    json["fft_pair_seconds"] = *summary.fft_pair_seconds;
  json["peak_memory_mb"] = peak_megabytes;
  for (std::size_t phase = 0; phase < seconds.size(); ++phase)
    json["timers"][phase_names[phase]] = seconds[phase] / n_ranks;

  directory.write(RunDirectory::summary_name,
                  json.dump(2, ' ', false, nlohmann::json::error_handler_t::replace) + '\n');
}

bool reports_finish(const std::filesystem::path &summary)
{
  if (!std::filesystem::is_regular_file(summary))
    return false;
  const auto json = nlohmann::json::parse(read_file(summary), nullptr, /*allow_exceptions=*/false);
  return json.contains("status") && json["status"] == "finished";
}

} // namespace isochor
