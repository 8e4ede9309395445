#include <isochor/base/mpi.h>
#include <isochor/control/tether_slip.h>

#include <cmath>

namespace isochor {
namespace {

/// Replaces every body's values by J S of them all, or by J P S.
template <int dim>
void smooth(Simulation<dim> &simulation, std::vector<NodalVectors<dim>> &values, bool with_pressure)
{
  auto &bodies = simulation.bodies();
  FaceField<dim> &density = simulation.fluid().start_force();
  for (std::size_t b = 0; b < bodies.size(); ++b)
    if (bodies[b].structure().has_tethers())
      bodies[b].coupling().spread(values[b], density);
  const FaceField<dim> &field = simulation.fluid().respond_to_force(with_pressure);
  for (std::size_t b = 0; b < bodies.size(); ++b)
    if (bodies[b].structure().has_tethers())
      bodies[b].coupling().interpolate(field, values[b]);
}

template <std::size_t n>
double largest(const std::array<double, n> &values)
{
  return *std::max_element(values.begin(), values.end());
}

} // namespace

template <int dim>
std::vector<double> felt_slip(Simulation<dim> &simulation, bool of_all_tethers, double harmless)
{
  auto &bodies = simulation.bodies();
  const double time = simulation.clock().time;
  std::vector<double> slips;
  slips.reserve(bodies.size());
  for (ImmersedBody<dim> &body : bodies)
    slips.push_back(body.structure().tether_slip(body.position(), time, of_all_tethers));
  if (std::all_of(slips.begin(), slips.end(), [&](double slip) { return slip <= harmless; }))
    return slips;

  std::vector<NodalVectors<dim>> offsets(bodies.size());
  std::vector<NodalVectors<dim>> weights(bodies.size());
  for (std::size_t b = 0; b < bodies.size(); ++b)
    bodies[b].structure().weigh_tether_offsets(bodies[b].position(), time, of_all_tethers,
                                               offsets[b], weights[b]);
  std::vector<NodalVectors<dim>> totals = weights;
  smooth(simulation, offsets, true);
  smooth(simulation, totals, false);

  for (std::size_t b = 0; b < bodies.size(); ++b) {
    double square = 0;
    for (std::size_t i = 0; i < weights[b].size(); ++i)
      if (const double total = largest(totals[b][i]); largest(weights[b][i]) > 0 && total > 0) {
        const Vec<dim> &sum = offsets[b][i];
        square = std::max(square, std::inner_product(sum.begin(), sum.end(), sum.begin(), 0.0) /
                                      (total * total));
      }
    const double mean =
        std::sqrt(mpi::max(square, simulation.comm())) / simulation.domain().finest_spacing();
    slips[b] = std::min(slips[b], std::max(8 * mean, harmless));
  }
  return slips;
}

template std::vector<double> felt_slip(Simulation<2> &, bool, double);
template std::vector<double> felt_slip(Simulation<3> &, bool, double);

} // namespace isochor
