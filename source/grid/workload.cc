#include <isochor/grid/workload.h>

#include <algorithm>
#include <cstdint>
#include <numeric>

namespace isochor {
namespace {

/// Uneven parts no longer match the direct solver's slabs, which costs about this share of a step.
constexpr double least_gain = 0.05;

/// The cuts are tried at so many places between the even ones and those that even out a phase.
constexpr int n_blends = 8;

using Costs = std::array<double, PlaneWork::n_phases>;

/// `before` has the sums over the planes below each cut.
double step_cost(const std::vector<Costs> &before, const std::vector<int> &cuts)
{
  Costs most{};
  for (std::size_t k = 1; k < cuts.size(); ++k)
    for (std::size_t phase = 0; phase < most.size(); ++phase)
      most[phase] = std::max(most[phase], before[cuts[k]][phase] - before[cuts[k - 1]][phase]);
  return std::accumulate(most.begin(), most.end(), 0.0);
}

} // namespace

std::vector<int> cut_by_work(const std::vector<PlaneWork> &planes, int n_parts, int least_width)
{
  const int n = static_cast<int>(planes.size());
  std::vector<int> even;
  for (std::int64_t k = 0; k <= n_parts; ++k)
    even.push_back(static_cast<int>(k * n / n_parts));
  if (n < least_width * n_parts)
    return even;
  std::vector<Costs> before(n + 1);
  for (int i = 0; i < n; ++i)
    for (int phase = 0; phase < PlaneWork::n_phases; ++phase)
      before[i + 1][phase] = before[i][phase] + planes[i].costs[phase];

  std::vector<int> best = even;
  double least = (1 - least_gain) * step_cost(before, even);
  for (const int phase : {PlaneWork::fluid, PlaneWork::coupling})
    for (int blend = 1; blend <= n_blends; ++blend) {
      std::vector<int> cuts = even;
      for (int k = 1; k < n_parts; ++k) {
        const double share = before[n][phase] * k / n_parts;
        const auto is_below = [&](const Costs &sums) { return sums[phase] < share; };
        const int goal = static_cast<int>(
            std::partition_point(before.begin(), before.end(), is_below) - before.begin());
        cuts[k] = std::clamp(even[k] + (goal - even[k]) * blend / n_blends,
                             cuts[k - 1] + least_width, n - (n_parts - k) * least_width);
      }
      if (const double cost = step_cost(before, cuts); cost < least) {
        least = cost;
        best = std::move(cuts);
      }
    }
  return best;
}

} // namespace isochor
