#include <isochor/base/scattered.h>
#include <isochor/control/limits/elasticity.h>
#include <isochor/motion/carried/springs.h>
#include <isochor/simulation/simulation.h>

namespace isochor {
namespace {

/// In steps. An estimate costs about ten of them.
constexpr double shortest_interval = 16;
constexpr double longest_interval = 512;

/// The budget leaves room for the squared frequency to rise by a third. The interval doubles after
/// a change that uses little of that room, and is quartered after one that uses most of it.
constexpr double small_change = 0.07;
constexpr double large_change = 0.2;

/// A larger rise between two estimates is a jump, such as a fibre coming taut, and not a trend.
constexpr double most_stiffening = 1.5;

/// An estimate that is this far above what was expected may be an accident.
constexpr double surprise = 2;

/// A modulus may rise by `large_change` of itself unseen, and by this share of its peak, so that
/// one which starts from nothing costs few estimates. So many looks at the run find the peak.
constexpr double negligible_share = 2e-3;
constexpr int n_looks = 512;

/// The squared frequency gains at most this times a stress over the inertia. That is a tangent
/// modulus of about thirty times the stress.
constexpr double steepest_slope = 100;

/// An estimate serves until the stress has risen by this factor.
constexpr double most_stress_rise = 3;

/// In a step. The stress falls with each correction of the drift, and then rises again.
constexpr double fading = 0.97;

/// A resumed case is another if its stable step at t = 0 has fallen by more than round-off could.
constexpr double same_case = 0.99;

const bool is_registered =
    register_step_limit("elasticity", [](const auto &context) -> LimitPointer {
      const auto &carried = context.simulation.carried();
      auto limit = std::make_unique<ElasticityLimit>(
          context.springs.budget(),
          [&springs = context.springs](Differences way) { return springs.estimate(way); });
      limit->watch([&carried] { return carried.peak_stress(); },
                   carried.density() * std::pow(carried.dx(), 2));
      limit->watch(
          [&carried](double time, std::vector<double> &values) {
            for (const auto *body : carried.bodies())
              body->structure().forces().sample_moduli(time, values);
          },
          context.settings.end);
      return limit;
    });

} // namespace

ElasticityLimit::ElasticityLimit(double budget, std::function<Spectrum(Differences)> estimate)
    : StepLimit(Role::stability), budget_(budget), estimate_(std::move(estimate)),
      interval_(shortest_interval)
{
  keep("frequency_squared", spectrum_.frequency_squared);
  keep("damping_rate", spectrum_.damping_rate);
  keep("initial_limit", initial_limit_);
  keep("stiffening", stiffening_);
  keep("last_estimate", last_estimate_);
  keep("estimate_interval", interval_);
  keep("estimate_time", estimate_time_);
  keep("before_jumps", before_jumps_);
  keep("estimated_stress", spectrum_.peak_stress);
  keep("stress", stress_);
  keep("stress_at_estimate", stress_at_estimate_);
}

void ElasticityLimit::watch(SampleModuli sample_moduli, double end)
{
  sample_moduli_ = std::move(sample_moduli);
  for (int k = 0; k < n_looks; ++k) {
    moduli_.clear();
    sample_moduli_(end * scattered_fraction(k), moduli_);
    peaks_.resize(moduli_.size());
    for (std::size_t i = 0; i < peaks_.size(); ++i)
      peaks_[i] = std::max(peaks_[i], moduli_[i]);
  }
}

void ElasticityLimit::watch(std::function<double()> peak_stress, double inertia)
{
  peak_stress_ = std::move(peak_stress);
  inertia_ = inertia;
}

bool ElasticityLimit::have_moduli_risen(double time)
{
  if (peaks_.empty())
    return false;
  if (sampled_time_ != estimate_time_) {
    sampled_time_ = estimate_time_;
    estimated_moduli_.clear();
    sample_moduli_(sampled_time_, estimated_moduli_);
  }
  moduli_.clear();
  sample_moduli_(time, moduli_);
  for (std::size_t i = 0; i < peaks_.size(); ++i)
    if (moduli_[i] > (1 + large_change) * estimated_moduli_[i] + negligible_share * peaks_[i])
      return true;
  return false;
}

void ElasticityLimit::start(const StepState &)
{
  spectrum_ = estimate_(Differences::wide);
  initial_limit_ = spectrum_.step_for(Spectrum::unstable_number);
  unstressed_ = spectrum_.frequency_squared;
}

Bound ElasticityLimit::limit(const StepState &state)
{
  stress_ = std::max(peak_stress_ ? peak_stress_() : 0, fading * stress_);
  const bool is_strained = stress_ > most_stress_rise * stress_at_estimate_ +
                                         inertia_ * spectrum_.frequency_squared / steepest_slope;
  if (const auto step = static_cast<double>(state.step);
      step >= last_estimate_ + interval_ || is_strained || have_moduli_risen(state.time)) {
    renew();
    stress_at_estimate_ = stress_;
    last_estimate_ = step;
    estimate_time_ = state.time;
  }
  const Spectrum expected{expected_frequency_squared(), spectrum_.damping_rate};
  const double dt = expected.step_for(budget_);
  return {dt, expected.is_ruled_by_damping(dt) ? "damping" : "elasticity"};
}

/// A step has its forces at its middle, where the stress may be far above that at its ends.
double ElasticityLimit::expected_frequency_squared() const
{
  const double estimate = spectrum_.frequency_squared;
  const double stress = spectrum_.peak_stress;
  const double slope =
      stress > 0 ? std::clamp((estimate - unstressed_) / stress, 0.0, steepest_slope / inertia_)
                 : 0;
  return std::max(estimate * stiffening_, estimate + slope * (stress_ - stress));
}

Spectrum ElasticityLimit::estimate_narrowly(double expected) const
{
  const Spectrum first = estimate_(Differences::narrow);
  if (first.frequency_squared <= surprise * expected)
    return first;
  const Spectrum second = estimate_(Differences::narrow_aside);
  return second.frequency_squared < first.frequency_squared ? second : first;
}

void ElasticityLimit::renew()
{
  const double expected = expected_frequency_squared();
  const double before = spectrum_.frequency_squared;
  double &now = spectrum_.frequency_squared;
  if (before_jumps_ == 0) {
    spectrum_ = estimate_(Differences::wide);
    // A large rise that narrow differences do not confirm comes from fibres on the verge of slack.
    // Others are taut by then, so narrow differences serve from there on.
    if (now > (1 + large_change) * before)
      if (const double narrow = estimate_narrowly(expected).frequency_squared;
          now > (1 + large_change) * narrow) {
        now = std::max(narrow, before);
        before_jumps_ = std::min(before, unstressed_);
        interval_ = shortest_interval;
      }
  } else {
    spectrum_ = estimate_narrowly(expected);
    now = std::max(now, before_jumps_);
  }
  const double ratio = before > 0 ? spectrum_.frequency_squared / before : 1;
  stiffening_ = std::clamp(ratio, 1.0, most_stiffening);
  const double change = std::abs(ratio - 1);
  interval_ *= change < small_change ? 2 : change > large_change ? 0.25 : 1;
  interval_ = std::clamp(interval_, shortest_interval, longest_interval);
}

double ElasticityLimit::back_off(const Failure &, const StepState &)
{
  interval_ = shortest_interval;
  return HUGE_VAL;
}

void ElasticityLimit::restore(const StepHistory &history)
{
  const double present_limit = initial_limit_;
  StepLimit::restore(history);
  if (present_limit < same_case * initial_limit_)
    interval_ = 0;
  initial_limit_ = present_limit;
  before_jumps_ = std::min(before_jumps_, unstressed_);
}

} // namespace isochor
