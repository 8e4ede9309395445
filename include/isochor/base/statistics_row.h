#pragma once

#include <string>
#include <utility>
#include <vector>

namespace isochor {

/// Named values at one time, in column order. Each part of a run appends its own.
using StatisticsRow = std::vector<std::pair<std::string, double>>;

} // namespace isochor
