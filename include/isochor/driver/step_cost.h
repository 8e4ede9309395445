#pragma once

#include <isochor/base/timer.h>

#include <cstdint>
#include <string>
#include <vector>

namespace isochor {

/// The median time of a pair: one forward and one backward real FFTW transform of a whole grid,
/// out of place and with measured plans. Costs in pairs can be compared between machines. The time
/// of a large grid is scaled from that of a smaller one, as n log n.
double time_fft_pair(const std::vector<int> &n_cells);

/// A table of the cost of a step by phase, in milliseconds and in pairs.
std::string cost_table(const PhaseSeconds &seconds, std::int64_t n_steps, double pair_seconds);

} // namespace isochor
