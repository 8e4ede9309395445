#include <isochor/control/spring_step.h>

#include <algorithm>

namespace isochor {
namespace {

/// The relative change in a step while the tethers slip as far as they may. It is
/// faster in inverse proportion to a smaller slip, up to `idle_creep`.
constexpr double loaded_creep = 0.0025;
constexpr double idle_creep = 0.03;

/// A tether that softens does not keep its force, and nothing presses, so that is slower.
constexpr double softening_creep = loaded_creep / 4;

/// With too much slip holding comes before smoothness: each multiple of the allowed slip adds this
/// much, up to the fastest change.
constexpr double creep_per_excess = 0.12;
constexpr double fastest_creep = 0.2;

/// Tethers that are made for a much longer step than the real one are needlessly soft.
constexpr double most_over_stable = 2;

/// Of the allowed slip. Below it a jump in the tethers' force is too small to matter.
constexpr double idle_slip = 0.01;

/// Springs follow a fall of the stable step at once down to this share. Beyond that their step
/// loses this share of the time that passes, which leaves them about a period for each halving.
constexpr double sudden_share = 0.5;
constexpr double sinking = 0.25;

/// Just above the ladder's margin, so that the real step can rise to this one.
constexpr double room_above = Ladder::margin + 0.001;

double stiffening_rate(double slip)
{
  return slip < 1 ? std::min(loaded_creep / slip, idle_creep)
                  : std::min(loaded_creep + creep_per_excess * (slip - 1), fastest_creep);
}

} // namespace

SpringStep::SpringStep(const Ladder &ladder, bool is_watched)
    : ladder_(ladder), is_watched_(is_watched)
{
  keep("stiffness_step", value_);
  keep("goal", goal_);
  keep("recent_stable_step", recent_stable_);
}

Bound SpringStep::ease(const Bound &stable, double elapsed)
{
  if (is_watched_)
    return stable;
  recent_stable_ =
      std::max(std::min(stable.step, ladder_.top()), recent_stable_ - sinking * elapsed);
  return {std::max(stable.step, sudden_share * recent_stable_), stable.name};
}

/// While the springs stiffen, the real step need be no shorter than they allow.
Bound SpringStep::follow(const Bound &stable, const Bound &supported, const Bound &holding)
{
  creep(supported.step, holding.step);
  const Bound upper = least(stable, supported);
  const Bound lower = least(upper, holding);
  return {std::clamp(room_above * value_, lower.step, upper.step), lower.name};
}

void SpringStep::creep(double supported, double holding)
{
  if (const double limit = std::min(supported, holding); Ladder::is_below(limit, goal_))
    goal_ = ladder_.rung_below(limit);
  else
    goal_ = std::max(goal_, ladder_.rung_below(limit / Ladder::margin));

  const double slip = aim * std::pow(value_ / holding, 2); // over the allowed one
  may_jump_ = slip < idle_slip || slip > 1;
  if (slip < idle_slip) {
    value_ = goal_;
    return;
  }
  const double rate = 1 + stiffening_rate(slip);
  const double softening = 1 + std::min(softening_creep / slip, idle_creep);
  value_ = std::min(std::clamp(goal_, value_ / rate, value_ * softening),
                    std::max(goal_, ladder_.rung_below(most_over_stable * supported)));
}

void SpringStep::stay_near(double nominal_step)
{
  if (is_watched_ && may_jump_)
    value_ = std::min(value_, most_over_stable * nominal_step);
}

} // namespace isochor
