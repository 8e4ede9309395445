#include <isochor/base/mpi.h>
#include <isochor/motion/own/pace.h>

#include <utility>

namespace isochor {
namespace {

/// In cells, for the worst tie and for a free body's springs. Both grow with the step squared.
constexpr double allowed_give = 0.2;
constexpr double allowed_stretch = 0.02;

/// The same for a sheet, which has no shape to lose. A few ties at its rim bear several times its
/// load, so it has a bound for the mean, and a wider one for the worst.
constexpr double allowed_mean_of_sheet = 0.3;
constexpr double allowed_give_of_sheet = 1.2;

/// Of the gap between two surfaces.
constexpr double allowed_depth = 0.5;

/// In cells: what a heavy solid may gain on another in a step, once it is within the second of
/// touching. The fluid between them slows a light one.
constexpr double most_approach = 0.1;
constexpr double approach_range = 1;

/// Of the fluid in a cavity.
constexpr double allowed_loss = 0.002;

/// ω dt. Houbolt's rule has the damping ratio (ω dt)³/2, so ten periods lose 3 % of their
/// amplitude.
constexpr double most_phase = 0.1;

/// In cells. A smaller vibration may be damped away, so that a stiff solid keeps the fluid's step.
constexpr double least_amplitude = 0.003;

/// The ties are a spring in series with the solid. This share of its motion may be their give,
/// which slows a wave by half as much. Some slip does not fall with the step, so the phase has a
/// floor.
constexpr double allowed_compliance = 0.03;
constexpr double least_phase = 0.01;

/// In steps: a third of the shortest period.
constexpr double memory = 25;

} // namespace

void Pace::keep_state(StateList &state)
{
  state.keep("step_for_give", for_give);
  state.keep("step_for_vibration", for_vibration);
  state.keep("step_for_contact", for_contact);
  state.keep("step_for_approach", for_approach);
  state.keep("nearness", nearness_);
  state.keep("crossing_rate", crossing_rate);
  state.keep("tie_slip", slip);
  for (std::size_t k = 0; k < means_.size(); ++k)
    state.keep("running_mean_" + std::to_string(k), means_[k]);
}

template <int dim>
void Pace::watch_ties(const typename Ties<dim>::Strain &strain, double stretch_in_cells, double dt)
{
  const double of_give = is_sheet ? std::max(strain.give / allowed_give_of_sheet,
                                             strain.mean_give / allowed_mean_of_sheet)
                                  : strain.give / allowed_give;
  const double share =
      std::max({of_give, strain.lost_volume / allowed_loss, stretch_in_cells / allowed_stretch});
  for_give = share > 0 ? dt / std::sqrt(share) : HUGE_VAL;
  slip = strain.slip;
  traction = strain.traction;
  means_[4] += (slip * slip - means_[4]) / memory;
  means_[5] += (std::pow(strain.speed * dt * dt, 2) - means_[5]) / memory;
}

void Pace::watch_contact(double depth, double clearance, double spring_step, double dt)
{
  for_contact = depth > 0 ? spring_step * std::sqrt(allowed_depth / depth) : HUGE_VAL;
  const double before = std::exchange(nearness_, std::max(approach_range - clearance, 0.0));
  for_approach =
      heaviness > 1 && nearness_ > before ? dt * most_approach / (nearness_ - before) : HUGE_VAL;
}

/// A vibration has ω = acceleration / speed, and the amplitude acceleration / ω².
template <int dim>
void Pace::watch_nodes(const NodeHistory<dim> &history, const std::vector<double> &measure,
                       double dx, MPI_Comm comm)
{
  std::array<double, 3> sums{};
  double fastest = 0;
  for (std::size_t i = 0; i < measure.size(); ++i) {
    double speeds = 0;
    sums[0] += measure[i];
    for (int d = 0; d < dim; ++d) {
      const auto [velocity, acceleration] = history.last_differences(i, d);
      speeds += std::abs(velocity);
      sums[1] += measure[i] * velocity * velocity;
      sums[2] += measure[i] * acceleration * acceleration;
    }
    fastest = std::max(fastest, speeds);
  }
  mpi::reduce(sums, MPI_SUM, comm);
  crossing_rate = mpi::max(fastest, comm) / dx;
  means_[3] += (std::pow(crossing_rate * dx, 2) - means_[3]) / memory;
  for (int k = 0; k < 3; ++k)
    means_[k] += (sums[k] / sums[0] - means_[k]) / memory;
  const double speed = std::sqrt(means_[1] / means_[0]);
  const double acceleration = std::sqrt(means_[2] / means_[0]);
  // Contact's springs are made for the step, so no step could follow their ringing.
  if (acceleration == 0 || for_contact < HUGE_VAL) {
    for_vibration = HUGE_VAL;
    return;
  }
  const double per_radian = speed / acceleration;
  for_vibration = most_phase * std::max(per_radian, std::sqrt(least_amplitude * dx / acceleration));
  // A heavy solid's frequency depends the less on the fluid.
  const double compliance =
      allowed_compliance + most_phase * std::sqrt(allowed_compliance * heaviness / 2);
  if (std::sqrt(means_[3] / means_[0]) * per_radian > least_amplitude * dx && means_[4] > 0)
    for_vibration =
        std::min(for_vibration, std::max(std::sqrt(compliance * std::sqrt(means_[5] / means_[4])),
                                         least_phase * per_radian));
}

template void Pace::watch_ties<2>(const Ties<2>::Strain &, double, double);
template void Pace::watch_nodes(const NodeHistory<2> &, const std::vector<double> &, double,
                                MPI_Comm);
template void Pace::watch_ties<3>(const Ties<3>::Strain &, double, double);
template void Pace::watch_nodes(const NodeHistory<3> &, const std::vector<double> &, double,
                                MPI_Comm);

} // namespace isochor
