#include <isochor/control/limits/elasticity.h>
#include <isochor/control/stiffness.h>

#include <algorithm>

namespace isochor {
namespace {

/// In steps. An estimate costs about fourteen of them.
constexpr double shortest_interval = 16;
constexpr double longest_interval = 512;

/// The budget leaves room for the squared frequency to rise by a third. The interval doubles after
/// a change that uses little of that room, and is quartered after one that uses most of it.
constexpr double small_change = 0.07;
constexpr double large_change = 0.2;

/// A larger rise between two estimates is a jump, such as a fibre coming taut, and not a trend.
constexpr double most_stiffening = 1.5;

/// A resumed case is another if its stable step at t = 0 has fallen by more than round-off could.
constexpr double same_case = 0.99;

const bool is_registered =
    register_step_limit("elasticity", [](const auto &context) -> std::unique_ptr<StepLimit> {
      return std::make_unique<ElasticityLimit>(
          context.stiffness.budget(),
          [&stiffness = context.stiffness] { return stiffness.estimate(); });
    });

} // namespace

ElasticityLimit::ElasticityLimit(double budget, std::function<Spectrum()> estimate)
    : StepLimit(Stage::stability), budget_(budget), estimate_(std::move(estimate)),
      interval_(shortest_interval)
{
  keep("frequency_squared", spectrum_.frequency_squared);
  keep("damping_rate", spectrum_.damping_rate);
  keep("initial_limit", initial_limit_);
  keep("stiffening", stiffening_);
  keep("last_estimate", last_estimate_);
  keep("estimate_interval", interval_);
}

void ElasticityLimit::start(const StepState &)
{
  spectrum_ = estimate_();
  initial_limit_ = spectrum_.step_for(Spectrum::unstable_number);
}

Bound ElasticityLimit::limit(const StepState &state)
{
  if (const auto step = static_cast<double>(state.step); step >= last_estimate_ + interval_) {
    renew();
    last_estimate_ = step;
  }
  const Spectrum expected{spectrum_.frequency_squared * stiffening_, spectrum_.damping_rate};
  const double dt = expected.step_for(budget_);
  return {dt, expected.is_ruled_by_damping(dt) ? "damping" : "elasticity"};
}

void ElasticityLimit::renew()
{
  const double before = spectrum_.frequency_squared;
  spectrum_ = estimate_();
  const double ratio = before > 0 ? spectrum_.frequency_squared / before : 1;
  stiffening_ = std::clamp(ratio, 1.0, most_stiffening);
  if (std::abs(ratio - 1) < small_change)
    interval_ *= 2;
  else if (std::abs(ratio - 1) > large_change)
    interval_ /= 4;
  interval_ = std::clamp(interval_, shortest_interval, longest_interval);
}

void ElasticityLimit::after_rollback()
{
  interval_ = shortest_interval;
}

void ElasticityLimit::restore(const StepHistory &history)
{
  const double present_limit = initial_limit_;
  StepLimit::restore(history);
  if (present_limit < same_case * initial_limit_)
    interval_ = 0;
  initial_limit_ = present_limit;
}

} // namespace isochor
