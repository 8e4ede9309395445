#include <isochor/control/ladder.h>

#include <algorithm>
#include <cmath>

namespace isochor {
namespace {

/// A step is then at most 9 % shorter than it need be.
constexpr double rungs_per_octave = 8;

/// Far above round-off and far below a rung: of a count of rungs or steps, of a limit, of a step.
constexpr double count_slack = 1e-6;
constexpr double limit_slack = 1e-7;
constexpr double step_slack = 1e-9;

/// Adams-Bashforth stays accurate while a step is at most this much longer than the last.
constexpr double most_rise = 1.2;

/// In steps. What made the step fall is likely to ask for more at once.
constexpr double delay = 8;

/// A start from rest may be abrupt, and it takes few steps to grow back from this share. On the way
/// the step passes each mode's viscous time, which damps what Crank-Nicolson would leave ringing.
constexpr double first_share = 1.0 / 8;

} // namespace

double Ladder::rung_below(double dt) const
{
  const double rung = std::floor(rungs_per_octave * std::log2(dt / top_) + count_slack);
  return top_ * std::exp2(rung / rungs_per_octave);
}

bool Ladder::is_below(double limit, double dt)
{
  return limit < dt * (1 - limit_slack);
}

NominalStep::NominalStep(const Ladder &ladder) : ladder_(ladder), last_decrease_(-delay)
{
  keep("nominal_step", value_);
  keep("last_decrease", last_decrease_);
}

void NominalStep::start(double goal, double viscous_time)
{
  value_ = ladder_.rung_below(first_share * std::min(goal, viscous_time));
}

void NominalStep::follow(double limit, double spring_step, std::int64_t step)
{
  if (const double most = std::min(limit, spring_step); Ladder::is_below(most, value_)) {
    value_ = ladder_.rung_below(most);
    last_decrease_ = static_cast<double>(step);
  } else if (static_cast<double>(step) >= last_decrease_ + delay) {
    const double reach = std::min({limit / Ladder::margin, spring_step, most_rise * value_});
    value_ = std::max(value_, ladder_.rung_below(reach));
  }
}

double NominalStep::fit(double remaining, double last_dt) const
{
  const double dt = remaining / std::max(std::ceil(remaining / value_ - count_slack), 1.0);
  return std::abs(dt - last_dt) < step_slack * dt ? last_dt : dt;
}

} // namespace isochor
