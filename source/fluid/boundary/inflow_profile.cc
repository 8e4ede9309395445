#include <isochor/fluid/boundary/inflow_profile.h>
#include <isochor/input/schema.h>

namespace isochor {
namespace {

/// The rate is sampled so often in a period. Of its harmonics so many get Womersley's profile, if
/// they have this share of the largest rate. What is left is a plug, as a quick change nearly is.
constexpr int n_samples = 256;
constexpr int n_harmonics = 32;
constexpr double least_harmonic = 1e-5;

} // namespace

void InflowProfile::declare_parameters(Schema &boundary)
{
  boundary.entry("Inflow", "",
                 "The flow rate into the fluid, in t, through the part of the opening that is in "
                 "the box. A negative one makes an outlet.");
  boundary.choice("Profile", {"developed", "plug", "Womersley"}, "developed",
                  "Of an inflow. developed is that of steady flow in a duct of this section, and "
                  "Womersley that of periodic flow in it.");
  boundary.entry("Period", "", "Of the Inflow, for Womersley's profile.");
}

InflowProfile::InflowProfile(const Section &boundary)
    : rate_(boundary.expression("Inflow", Variables::time, 0)),
      is_plug_(boundary.choice("Profile") == "plug"), harmonics_(n_harmonics + 1)
{
  if (boundary.choice("Profile") == "Womersley")
    period_ = boundary.number("Period", Range::positive);
}

void InflowProfile::fit(std::shared_ptr<const CrossSection> section,
                        const std::function<double(double)> &viscosity)
{
  section_ = std::move(section);
  steady_.assign(section_->size(), 1 / section_->area());
  if (is_plug_)
    return;
  const std::vector<Complex> developed = section_->duct_flow(0);
  std::transform(developed.begin(), developed.end(), steady_.begin(),
                 [](Complex value) { return value.real(); });
  if (period_ == 0)
    return;
  double mean_rate = 0;
  for (int j = 0; j < n_samples; ++j)
    mean_rate += std::abs(rate_(period_ * j / n_samples)) / n_samples;
  viscosity_ = viscosity(mean_rate * section_->wall_slope(steady_));
}

const std::vector<double> &InflowProfile::at(double time) const
{
  if (time_ == time)
    return values_;
  time_ = time;
  if (period_ > 0) {
    add_harmonics(time);
  } else {
    values_ = steady_;
    std::for_each(values_.begin(), values_.end(), [rate = rate_(time)](double &x) { x *= rate; });
  }
  return values_;
}

/// The harmonics are those of the period that has just passed, or of the first one. A rate that
/// does not yet repeat is first rid of its trend, so that the series has no jump.
void InflowProfile::add_harmonics(double time) const
{
  static const std::vector<Complex> turns = [] {
    std::vector<Complex> roots(n_samples);
    for (int j = 0; j < n_samples; ++j)
      roots[j] = std::polar(1.0, -2 * M_PI * j / n_samples);
    return roots;
  }();
  const double interval = period_ / n_samples;
  const double start = std::max(std::floor(time / interval) - n_samples, 0.0) * interval;
  const double trend = (rate_(start + period_) - rate_(start)) / period_;
  std::array<Complex, n_harmonics + 1> amplitudes{};
  double largest = 0;
  for (int j = 0; j < n_samples; ++j) {
    const double rate = rate_(start + j * interval) - trend * (start + j * interval - time);
    largest = std::max(largest, std::abs(rate));
    for (int k = 0; k <= n_harmonics; ++k)
      amplitudes[k] += rate / n_samples * turns[j * k % n_samples];
  }

  values_ = steady_;
  for (double &value : values_)
    value *= amplitudes[0].real();
  double left = rate_(time) - amplitudes[0].real();
  for (int k = 1; k <= n_harmonics && viscosity_ > 0; ++k) {
    if (std::abs(amplitudes[k]) <= least_harmonic * largest)
      continue;
    const double frequency = 2 * M_PI * k / period_;
    if (harmonics_[k].empty())
      harmonics_[k] = section_->duct_flow({0, frequency / viscosity_});
    const Complex flow = 2.0 * amplitudes[k] * std::polar(1.0, frequency * (time - start));
    for (std::size_t i = 0; i < values_.size(); ++i)
      values_[i] += flow.real() * harmonics_[k][i].real() - flow.imag() * harmonics_[k][i].imag();
    left -= flow.real();
  }
  for (double &value : values_)
    value += left / section_->area();
}

} // namespace isochor
