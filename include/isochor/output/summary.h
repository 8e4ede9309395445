#pragma once

#include <isochor/output/run_directory.h>

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <vector>

namespace isochor {

struct Summary {
  std::string status; ///< "running", "finished", "stopped" or "failed"
  std::int64_t n_steps = 0;
  double time = 0;
  std::int64_t n_cells = 0;
  std::int64_t n_nodes = 0;
  std::map<std::string, std::vector<std::string>> drift_correction; ///< its parts, by structure
  double seconds_per_step = 0;
  std::optional<std::string> error;
  std::optional<double> fft_pair_seconds;
  std::string reason = {}; ///< why it finished or was stopped
};

/// Collective. Writes summary.json, adding the rank count, the largest rank's peak memory and the
/// mean over the ranks of Timer::totals().
void write_summary(RunDirectory &directory, const Summary &summary);

/// Whether the file is the summary of a run that finished.
bool reports_finish(const std::filesystem::path &summary);

} // namespace isochor
