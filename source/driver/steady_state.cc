#include <isochor/base/mpi.h>
#include <isochor/base/scattered.h>
#include <isochor/driver/steady_state.h>
#include <isochor/simulation/load_samples.h>

namespace isochor {
namespace {

/// It is odd, so that a flow which swings with every step shows too.
constexpr int steps_between_looks = 3;

/// The loads are sampled so often in the run.
constexpr int n_times = 16384;

/// Below this share of the tolerance a change is taken for round-off.
constexpr double noise_share = 1e-6;

} // namespace

template <int dim>
SteadyState<dim>::SteadyState(const TimeSettings &settings, const Simulation<dim> &simulation)
    : simulation_(&simulation), tolerance_(settings.steady_tolerance)
{
  if (tolerance_ > 0)
    earliest_ = find_last_change_of_loads(settings.end);
}

/// The last time at which one differs from its final value by the tolerance's share of its range.
template <int dim>
double SteadyState<dim>::find_last_change_of_loads(double end) const
{
  const LoadSamples<dim> sample(*simulation_, end);
  std::vector<double> last;
  std::vector<double> values;
  sample(end, last);
  std::vector<double> allowed(last.size());
  const auto for_each_departure = [&](const auto &work) {
    for (int k = 0; k < n_times && !last.empty(); ++k) {
      const double time = end * (k + scattered_fraction(k)) / n_times;
      sample(time, values);
      for (std::size_t i = 0; i < last.size(); ++i)
        work(time, i, std::abs(values[i] - last[i]));
    }
  };
  for_each_departure([&](double, std::size_t i, double departure) {
    allowed[i] =
        std::max(allowed[i], tolerance_ * std::max(departure, noise_share * std::abs(last[i])));
  });
  double latest = 0;
  for_each_departure([&](double time, std::size_t i, double departure) {
    latest = departure > allowed[i] ? time : latest;
  });
  raise_deferred_error(simulation_->comm());
  return latest;
}

template <int dim>
double SteadyState<dim>::window() const
{
  const Domain<dim> &domain = simulation_->domain();
  double length = 0;
  for (int d = 0; d < dim; ++d)
    length = std::max(length, domain.upper[d] - domain.lower[d]);
  const Fluid<dim> &fluid = simulation_->fluid();
  return std::min(fluid.max_speed() > 0 ? length / fluid.max_speed() : HUGE_VAL,
                  fluid.problem().viscous_time(length));
}

/// Since the window's start: of the velocity over the largest speed, or of a circuit's pressure
/// over the largest one.
template <int dim>
double SteadyState<dim>::change() const
{
  const Fluid<dim> &fluid = simulation_->fluid();
  Totals totals;
  for (const Patch<dim> *patch : fluid.grid().leaves())
    for (int c = 0; c < dim; ++c)
      totals += total_over_packs(patch->layout, patch->owned(c),
                                 [now = fluid.velocity()[c].data(), before = velocity_[c].data()](
                                     const auto &at) { return at(now) - at(before); });
  const auto relative = [](double change, double size) { return change > 0 ? change / size : 0; };
  const std::vector<double> &pressures = fluid.state().lumped.circuit.pressures;
  double largest = 0;
  double most = 0;
  for (std::size_t n = 0; n < pressures.size(); ++n) {
    largest = std::max(largest, std::abs(pressures[n]));
    most = std::max(most, std::abs(pressures[n] - pressures_[n]));
  }
  return std::max(relative(mpi::max(totals.max, simulation_->comm()), fluid.max_speed()),
                  relative(most, largest));
}

template <int dim>
void SteadyState<dim>::start_window()
{
  const Fluid<dim> &fluid = simulation_->fluid();
  grid_ = fluid.shared_grid();
  start_ = simulation_->clock().time;
  velocity_ = fluid.velocity();
  pressures_ = fluid.state().lumped.circuit.pressures;
  change_at_half_.reset();
  largest_change_ = 0;
}

template <int dim>
void SteadyState<dim>::check()
{
  const Clock &clock = simulation_->clock();
  if (tolerance_ == 0 || clock.time < earliest_ || clock.step % steps_between_looks != 0)
    return;
  const bool has_rolled_back = clock.time <= std::exchange(last_look_, clock.time);
  if (has_rolled_back || grid_.lock() != simulation_->fluid().shared_grid())
    return start_window();
  largest_change_ = std::max(largest_change_, change());
  if (largest_change_ >= tolerance_)
    return start_window();
  const double age = clock.time - start_;
  if (!change_at_half_) {
    if (age >= window() / 2) {
      change_at_half_ = largest_change_;
      half_age_ = age;
    }
  } else if (age >= std::max(window(), 2 * half_age_)) {
    // A change that decays grows more slowly than the time.
    is_reached_ =
        largest_change_ <= std::max(age / half_age_ * *change_at_half_, noise_share * tolerance_);
    start_window();
  }
}

template class SteadyState<2>;
template class SteadyState<3>;

} // namespace isochor
