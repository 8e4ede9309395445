#include <isochor/control/automatic_tethers.h>

#include <cmath>

namespace isochor {
namespace {
/// The tethers' damping over their stiffness, in steps. Without it they would ring on, and feed on
/// the jumps of a kernel that is not continuous.
constexpr double damping_steps = 0.15;
} // namespace

template <int dim>
AutomaticTethers<dim>::AutomaticTethers(Simulation<dim> &simulation) : simulation_(&simulation)
{
  std::deque<ImmersedBody<dim>> &bodies = simulation.bodies();
  exist_ = std::any_of(bodies.begin(), bodies.end(),
                       [](const auto &body) { return body.structure().has_automatic_tethers(); });
  if (!exist_)
    return;

  NodalVectors<dim> values;
  FaceField<dim> &density = simulation.fluid().start_force();
  for (ImmersedBody<dim> &body : bodies) {
    values.clear();
    for (const double weight : body.structure().automatic_tether_weight())
      values.emplace_back().fill(weight);
    body.coupling().spread(values, density);
  }
  const FaceField<dim> &acceleration = simulation.fluid().respond_to_force(false);

  // In a corner of the box the mirrors cancel a node's response, which it regains when it moves.
  // No kernel has a sum of squares below 0.3.
  const double least_response = std::pow(0.3 / simulation.domain().finest_spacing(), dim) /
                                simulation.fluid().problem().density;
  for (ImmersedBody<dim> &body : bodies) {
    body.coupling().interpolate(acceleration, values);
    const std::vector<double> &weights = body.structure().automatic_tether_weight();
    std::vector<double> &masses = masses_.emplace_back(values.size());
    for (std::size_t i = 0; i < values.size(); ++i)
      if (weights[i] > 0)
        masses[i] = 1 / std::max(*std::max_element(values[i].begin(), values[i].end()),
                                 least_response * weights[i]);
  }
}

template <int dim>
void AutomaticTethers<dim>::set(double strain, double dt)
{
  // With a damping rate of damping_time times the squared frequency, the strain is the sum of two.
  const double damping_time = damping_steps * dt;
  const double frequency_squared = strain / (dt * (dt + 2 * damping_time));
  for (std::size_t b = 0; b < masses_.size(); ++b) {
    std::vector<double> stiffness = masses_[b];
    for (double &k : stiffness)
      k *= frequency_squared;
    simulation_->bodies()[b].structure().set_automatic_stiffness(stiffness, damping_time);
  }
}

template class AutomaticTethers<2>;
template class AutomaticTethers<3>;

} // namespace isochor
