#include <isochor/base/text.h>
#include <isochor/control/automatic_step.h>

#include <algorithm>

namespace isochor {
namespace {
using Role = StepLimit::Role;

/// No run with more would ever end.
constexpr double most_steps_per_run = 1e11;

/// The first spring step and the stability that it gives settle in two or three rounds.
constexpr int most_rounds = 20;

} // namespace

AutomaticStep::AutomaticStep(const TimeSettings &settings, double viscous_time,
                             std::vector<LimitPointer> limits, std::function<void(double)> stiffen)
    : end_(settings.end), ladder_(settings.longest_automatic_step()), limits_(std::move(limits)),
      nominal_(ladder_),
      springs_(ladder_,
               std::any_of(limits_.begin(), limits_.end(),
                           [](const auto &limit) { return limit->role == Role::holding; })),
      stiffen_(std::move(stiffen))
{
  double goal = ladder_.top();
  for (int round = 0; round < most_rounds && goal != springs_.value(); ++round) {
    springs_.start(goal);
    stiffen_(goal);
    const StepState state{0, 0, 0, goal};
    for (const auto &limit : limits_)
      limit->start(state);
    const Bound stable = ask(Role::support, state, ask(Role::stability, state));
    ruling_limit_ = stable.name;
    goal = std::min(goal, ladder_.rung_below(stable.step));
  }
  nominal_.start(goal, viscous_time);
}

Bound AutomaticStep::ask(Role role, StepState state, Bound bound)
{
  for (const auto &limit : limits_)
    if (limit->role == role) {
      state.allowed = bound.step;
      bound = least(bound, limit->limit(state));
    }
  return bound;
}

void AutomaticStep::choose(std::int64_t step, double time)
{
  StepState state{step, time, nominal_.value(), springs_.value()};
  const Bound stable = ask(Role::stability, state);
  const Bound supported = ask(Role::support, state, springs_.ease(stable, nominal_.value()));
  const Bound held = springs_.follow(stable, supported, ask(Role::holding, state));
  state.spring_step = springs_.value();
  const Bound bound = ask(Role::accuracy, state, held);

  ruling_limit_ = bound.name;
  if (bound.step < end_ / most_steps_per_run)
    throw NoUsableStep(concat("The step has fallen to ", bound.step, ", limited by ", bound.name,
                              ". Check the units and the size of the loads."));
  nominal_.follow(bound.step, springs_.value(), step);
  springs_.stay_near(nominal_.value());
}

StepHistory AutomaticStep::history() const
{
  StepHistory history;
  nominal_.save(history);
  springs_.save(history);
  for (const auto &limit : limits_)
    limit->save(history);
  return history;
}

void AutomaticStep::restore(const StepHistory &history)
{
  // Checkpoints of format 1 hold zeros for what a fixed step does not use.
  if (const auto goal = history.find("goal"); goal == history.end() || goal->second == 0)
    return;
  nominal_.restore(history);
  springs_.restore(history);
  for (const auto &limit : limits_)
    limit->restore(history);
  stiffen_(springs_.value());
}

double AutomaticStep::back_off(const Failure &failure)
{
  double ceiling = HUGE_VAL;
  for (const auto &limit : limits_)
    ceiling = std::min(ceiling, limit->back_off(failure, {0, 0, nominal_.value()}));
  return ceiling;
}

} // namespace isochor
