#include <isochor/base/scattered.h>
#include <isochor/control/limits/loads.h>
#include <isochor/simulation/load_samples.h>

namespace isochor {
namespace {

/// Of a load's range, in one step. A sine wave gets 125 steps to its period.
constexpr double largest_change = 0.025;

/// The looks at a whole run that find the ranges. They see a pulse that lasts End / 10,000.
constexpr int n_times = 16384;

/// A range that is so small a part of the load is round-off.
constexpr double steady_share = 1e-9;

/// A jump in a load cannot be resolved, so loads ask for no more steps in a run than this.
constexpr double most_steps = 1 << 20;

/// By its name it is asked late, when its search can start from a step that may be taken.
const bool is_registered =
    register_step_limit("varying loads", [](const auto &context) -> LimitPointer {
      const double end = context.settings.end;
      return std::make_unique<LoadLimit>(end, LoadSamples(context.simulation, end));
    });

} // namespace

LoadLimit::LoadLimit(double end, Sample sample)
    : StepLimit(Role::accuracy), end_(end), sample_(std::move(sample))
{
  sample_(0, now_);
  std::vector<double> lowest = now_;
  std::vector<double> highest = now_;
  for (int k = 1; k <= n_times && !now_.empty(); ++k) {
    sample_(end * scattered_fraction(k), now_);
    for (std::size_t i = 0; i < now_.size(); ++i) {
      lowest[i] = std::min(lowest[i], now_[i]);
      highest[i] = std::max(highest[i], now_[i]);
    }
  }
  for (std::size_t i = 0; i < now_.size(); ++i) {
    const double range = highest[i] - lowest[i];
    const bool is_steady = range <= steady_share * std::abs(highest[i]);
    allowed_change_.push_back(is_steady ? HUGE_VAL : largest_change * range);
  }
}

Bound LoadLimit::limit(const StepState &state)
{
  const double tried = std::min(state.allowed, search_start * state.nominal_step);
  double dt = tried;
  while (dt > end_ / most_steps && !resolves(state.time, dt))
    dt *= search_factor;
  return {dt < tried ? dt : HUGE_VAL, "the change of loads"};
}

bool LoadLimit::resolves(double time, double dt)
{
  if (allowed_change_.empty())
    return true;
  sample_(time, now_);
  // Enough looks inside the step to see any pulse that the search for the range has seen.
  const int n_looks = 2 + static_cast<int>(dt / end_ * n_times);
  for (int look = 0; look < n_looks; ++look) {
    sample_(std::min(time + dt * (1 - scattered_fraction(look)), end_), later_);
    for (std::size_t i = 0; i < now_.size(); ++i)
      if (std::abs(later_[i] - now_[i]) > allowed_change_[i])
        return false;
  }
  return true;
}

} // namespace isochor
