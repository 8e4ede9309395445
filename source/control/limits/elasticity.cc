#include <isochor/control/limits/elasticity.h>
#include <isochor/control/load_samples.h>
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

/// A modulus may rise by `large_change` of itself unseen, and by this share of its peak, so that
/// one which starts from nothing costs few estimates. So many looks at the run find the peak.
constexpr double negligible_share = 2e-3;
constexpr int n_looks = 512;

/// A resumed case is another if its stable step at t = 0 has fallen by more than round-off could.
constexpr double same_case = 0.99;

const bool is_registered =
    register_step_limit("elasticity", [](const auto &context) -> std::unique_ptr<StepLimit> {
      auto limit = std::make_unique<ElasticityLimit>(
          context.stiffness.budget(),
          [&stiffness = context.stiffness] { return stiffness.estimate(); },
          [&stiffness = context.stiffness] { return stiffness.estimate_finely(); });
      limit->watch(
          [&simulation = context.simulation](double time, std::vector<double> &values) {
            for (const auto &body : simulation.bodies())
              body.structure().forces().sample_moduli(time, values);
          },
          context.settings.end);
      return limit;
    });

} // namespace

ElasticityLimit::ElasticityLimit(double budget, std::function<Spectrum()> estimate,
                                 std::function<double()> confirm)
    : StepLimit(Stage::stability), budget_(budget), estimate_(std::move(estimate)),
      confirm_(std::move(confirm)), interval_(shortest_interval)
{
  keep("frequency_squared", spectrum_.frequency_squared);
  keep("damping_rate", spectrum_.damping_rate);
  keep("initial_limit", initial_limit_);
  keep("stiffening", stiffening_);
  keep("last_estimate", last_estimate_);
  keep("estimate_interval", interval_);
  keep("estimate_time", estimate_time_);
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
  spectrum_ = estimate_();
  initial_limit_ = spectrum_.step_for(Spectrum::unstable_number);
}

Bound ElasticityLimit::limit(const StepState &state)
{
  if (const auto step = static_cast<double>(state.step);
      step >= last_estimate_ + interval_ || have_moduli_risen(state.time)) {
    renew();
    last_estimate_ = step;
    estimate_time_ = state.time;
  }
  const Spectrum expected{spectrum_.frequency_squared * stiffening_, spectrum_.damping_rate};
  const double dt = expected.step_for(budget_);
  return {dt, expected.is_ruled_by_damping(dt) ? "damping" : "elasticity"};
}

void ElasticityLimit::renew()
{
  const double before = spectrum_.frequency_squared;
  spectrum_ = estimate_();
  // A large rise that is not confirmed comes from fibres on the verge of slack. They may soon come
  // taut, so the next estimate is early.
  if (double &now = spectrum_.frequency_squared; confirm_ && now > (1 + large_change) * before)
    if (const double confirmed = confirm_(); now > (1 + large_change) * confirmed) {
      now = std::max(confirmed, before);
      interval_ = shortest_interval;
    }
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
