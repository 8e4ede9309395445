#include <isochor/control/automatic_tethers.h>

#include <cmath>

namespace isochor {
namespace {
/// The tethers' damping over their stiffness, in steps. Without it they would ring on, and feed on
/// the jumps of a kernel that is not continuous.
constexpr double damping_steps = 0.15;

/// No kernel's weights have a smaller sum of squares, in one direction.
constexpr double least_sum_of_squares = 0.3;
} // namespace

template <int dim>
AutomaticTethers<dim>::AutomaticTethers(Simulation<dim> &simulation)
    : bodies_(simulation.immersed().bodies_where(
          [](const auto &structure) { return structure.tethers().has_automatic(); }))
{
  if (!exist())
    return;
  std::vector<NodalVectors<dim>> forces(bodies_.size());
  for (std::size_t b = 0; b < bodies_.size(); ++b)
    for (const double weight : bodies_[b]->structure().tethers().automatic_weight())
      forces[b].emplace_back().fill(weight);
  const auto responses = simulation.immersed().mobility(bodies_, forces, PressureResponse::none);

  // In a corner of the box the mirrors cancel a node's response, which it regains when it moves.
  const double least_response =
      std::pow(least_sum_of_squares / simulation.domain().finest_spacing(), dim) /
      simulation.fluid().problem().density;
  for (std::size_t b = 0; b < bodies_.size(); ++b) {
    std::vector<double> &masses = masses_.emplace_back(forces[b].size());
    for (std::size_t i = 0; i < masses.size(); ++i)
      if (const double weight = forces[b][i][0]; weight > 0)
        masses[i] = 1 / std::max(*std::max_element(responses[b][i].begin(), responses[b][i].end()),
                                 least_response * weight);
  }
}

template <int dim>
void AutomaticTethers<dim>::set(double stability_number, double dt)
{
  // The damping rate is damping_time times the squared frequency, and both count towards the
  // number.
  const double damping_time = damping_steps * dt;
  const double frequency_squared = stability_number / (dt * (dt + 2 * damping_time));
  for (std::size_t b = 0; b < bodies_.size(); ++b) {
    std::vector<double> stiffness = masses_[b];
    for (double &k : stiffness)
      k *= frequency_squared;
    bodies_[b]->structure().tethers().set_automatic_stiffness(stiffness, damping_time);
  }
}

template class AutomaticTethers<2>;
template class AutomaticTethers<3>;

} // namespace isochor
