#pragma once

#include <array>
#include <vector>

namespace isochor {

/// What a plane of cells costs in each phase of a step. The ranks wait for each other after every
/// phase, so a step takes the sum over the phases of the busiest rank's share.
struct PlaneWork {
  enum Phase { all_cells, fluid, solid, coupling, n_phases };
  std::array<double, n_phases> costs{};
};

/// Where to cut some planes into parts: each part's first plane, and the end. The parts are even,
/// unless others of at least `least_width` planes make a step clearly shorter.
std::vector<int> cut_by_work(const std::vector<PlaneWork> &planes, int n_parts, int least_width);

} // namespace isochor
