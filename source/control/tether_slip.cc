#include <isochor/base/mpi.h>
#include <isochor/control/tether_slip.h>

#include <cmath>

namespace isochor {
namespace {

/// The nodes of a clamp that holds a bending solid reach about this multiple of their mean slip,
/// and all of that counts.
constexpr double peak_over_mean = 8;

/// An obstacle gives way as a whole, and the pressure absorbs half of that.
constexpr double whole_over_mean = 2;

template <std::size_t n>
double largest(const std::array<double, n> &values)
{
  return *std::max_element(values.begin(), values.end());
}

} // namespace

template <int dim>
std::vector<BodySlip<dim>> resolved_slip(Simulation<dim> &simulation, WhichTethers which,
                                         double harmless)
{
  ImmersedSystem<dim> &system = simulation.immersed();
  const auto bodies =
      system.bodies_where([](const auto &structure) { return !structure.tethers().empty(); });
  const double time = simulation.clock().time;
  std::vector<BodySlip<dim>> slips;
  slips.reserve(bodies.size());
  for (ImmersedBody<dim> *body : bodies) {
    const Structure<dim> &structure = body->structure();
    slips.push_back({body, structure.tethers().slip(body->position(), time, which),
                     structure.tethers().has_automatic() && structure.forces().stresses().empty()});
  }
  if (std::all_of(slips.begin(), slips.end(), [&](auto slip) { return slip.cells <= harmless; }))
    return slips;

  std::vector<NodalVectors<dim>> offsets(bodies.size());
  std::vector<NodalVectors<dim>> weights(bodies.size());
  for (std::size_t b = 0; b < bodies.size(); ++b)
    bodies[b]->structure().tethers().weigh_offsets(bodies[b]->position(), time, which, offsets[b],
                                                   weights[b]);
  const auto sums = system.mobility(bodies, offsets, PressureResponse::full);
  const auto totals = system.mobility(bodies, weights, PressureResponse::none);

  for (std::size_t b = 0; b < bodies.size(); ++b) {
    double square = 0;
    for (std::size_t i = 0; i < weights[b].size(); ++i)
      if (const double total = largest(totals[b][i]); largest(weights[b][i]) > 0 && total > 0) {
        const Vec<dim> &sum = sums[b][i];
        square = std::max(square, std::inner_product(sum.begin(), sum.end(), sum.begin(), 0.0) /
                                      (total * total));
      }
    const double mean =
        std::sqrt(mpi::max(square, simulation.comm())) / simulation.domain().finest_spacing();
    const double factor = slips[b].is_obstacle ? whole_over_mean : peak_over_mean;
    slips[b].cells = std::min(slips[b].cells, std::max(factor * mean, harmless));
  }
  return slips;
}

template std::vector<BodySlip<2>> resolved_slip(Simulation<2> &, WhichTethers, double);
template std::vector<BodySlip<3>> resolved_slip(Simulation<3> &, WhichTethers, double);

} // namespace isochor
