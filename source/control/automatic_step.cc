#include <isochor/base/text.h>
#include <isochor/control/automatic_step.h>

#include <algorithm>

namespace isochor {
namespace {
using Stage = StepLimit::Stage;

/// No run with more would ever end.
constexpr double most_steps_per_run = 1e11;

/// The first stiffness step and the stability that it gives settle in two or three rounds.
constexpr int most_rounds = 20;

/// Just above the ladder's margin, so that the step can rise to the stiffness step.
constexpr double room_above_stiffness_step = Ladder::margin + 0.001;

} // namespace

AutomaticStep::AutomaticStep(const TimeSettings &settings, double viscous_time,
                             std::vector<std::unique_ptr<StepLimit>> limits,
                             std::function<void(double)> stiffen)
    : end_(settings.end), ladder_(settings.longest_automatic_step()), nominal_(ladder_),
      stiffness_step_(ladder_), limits_(std::move(limits)), stiffen_(std::move(stiffen))
{
  auto rollback = std::make_unique<Rollback>(ladder_);
  rollback_ = rollback.get();
  limits_.push_back(std::move(rollback));
  has_tethers_ = std::any_of(limits_.begin(), limits_.end(),
                             [](const auto &limit) { return limit->stage == Stage::holding; });

  double goal = settings.longest_automatic_step();
  for (int round = 0; round < most_rounds && goal != stiffness_step_.value(); ++round) {
    stiffness_step_.start(goal);
    stiffen_(goal);
    for (const auto &limit : limits_)
      limit->start({0, 0, 0, goal});
    const Bound stable = ask(Stage::support, 0, 0, ask(Stage::stability, 0, 0, {}));
    ruling_limit_ = stable.name;
    goal = std::min(goal, ladder_.rung_below(stable.step));
  }
  nominal_.start(goal, viscous_time);
}

Bound AutomaticStep::ask(Stage stage, std::int64_t step, double time, Bound bound)
{
  for (const auto &limit : limits_)
    if (limit->stage == stage)
      bound = least(
          bound, limit->limit({step, time, nominal_.value(), stiffness_step_.value(), bound.step}));
  return bound;
}

void AutomaticStep::choose(std::int64_t step, double time)
{
  const Bound elastic = ask(Stage::stability, step, time, {});
  // Tethers must be ready for a flow that starts at once, and have a creep of their own.
  const double eased =
      has_tethers_ ? elastic.step : stiffness_step_.ease(elastic.step, nominal_.value());
  const Bound supported = ask(Stage::support, step, time, {eased, elastic.name});
  const Bound stable = least(elastic, supported);
  const Bound holding = ask(Stage::holding, step, time, {});
  stiffness_step_.follow(supported.step, holding.step);

  // While the tethers stiffen, the step need be no shorter than they allow.
  Bound bound = least(stable, holding);
  bound.step =
      std::clamp(room_above_stiffness_step * stiffness_step_.value(), bound.step, stable.step);
  bound = ask(Stage::search, step, time, ask(Stage::schedule, step, time, bound));

  ruling_limit_ = bound.name;
  if (bound.step < end_ / most_steps_per_run)
    throw NoUsableStep(concat("The step has fallen to ", bound.step, ", limited by ", bound.name,
                              ". Check the units and the size of the loads."));
  nominal_.follow(bound.step, stiffness_step_.value(), step);
  if (has_tethers_)
    stiffness_step_.stay_near(nominal_.value());
}

void AutomaticStep::save(StepHistory &history) const
{
  nominal_.save(history);
  stiffness_step_.save(history);
  for (const auto &limit : limits_)
    limit->save(history);
}

void AutomaticStep::restore(const StepHistory &history)
{
  // Checkpoints of format 1 hold zeros for what a fixed step does not use.
  if (const auto goal = history.find("goal"); goal == history.end() || goal->second == 0)
    return;
  nominal_.restore(history);
  stiffness_step_.restore(history);
  for (const auto &limit : limits_)
    limit->restore(history);
  stiffen_(stiffness_step_.value());
}

bool AutomaticStep::back_off(const StepHistory &failed, double failure_time, double factor)
{
  for (const auto &limit : limits_)
    limit->after_rollback();
  return rollback_->back_off(failed, failure_time, factor, nominal_.value());
}

} // namespace isochor
