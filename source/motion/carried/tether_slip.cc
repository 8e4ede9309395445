#include <isochor/base/mpi.h>
#include <isochor/base/points.h>
#include <isochor/motion/carried/tether_slip.h>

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

template <int dim>
NodalVectors<dim> less_rest_offsets(const CarriedMotion<dim> &body)
{
  NodalVectors<dim> position = body.position();
  if (const auto &rest = body.structure().tethers().rest_offsets())
    for (std::size_t i = 0; i < position.size(); ++i)
      for (int d = 0; d < dim; ++d)
        position[i][d] -= (*rest)[i][d];
  return position;
}

} // namespace

template <int dim>
std::vector<BodySlip<dim>> resolved_slip(CarriedSystem<dim> &system, WhichTethers which,
                                         double harmless, SlipPart part)
{
  const auto bodies = system.with_tethers(WhichTethers::all);
  const double time = system.clock().time;
  std::vector<BodySlip<dim>> slips;
  std::vector<NodalVectors<dim>> positions;
  slips.reserve(bodies.size());
  positions.reserve(bodies.size());
  for (CarriedMotion<dim> *body : bodies) {
    const Structure<dim> &structure = body->structure();
    positions.push_back(part == SlipPart::whole ? body->position() : less_rest_offsets(*body));
    const double largest = structure.tethers().slip(positions.back(), time, which);
    slips.push_back({body, largest,
                     structure.tethers().has_automatic() && structure.forces().stresses().empty(),
                     largest});
  }
  if (std::all_of(slips.begin(), slips.end(), [&](auto slip) { return slip.cells <= harmless; }))
    return slips;

  std::vector<NodalVectors<dim>> offsets(bodies.size());
  std::vector<NodalVectors<dim>> weights(bodies.size());
  for (std::size_t b = 0; b < bodies.size(); ++b)
    bodies[b]->structure().tethers().weigh_offsets(positions[b], time, which, offsets[b],
                                                   weights[b]);
  const auto sums = system.mobility(bodies, offsets, PressureResponse::full);
  const auto totals = system.mobility(bodies, weights, PressureResponse::none);

  for (std::size_t b = 0; b < bodies.size(); ++b) {
    double square = 0;
    std::array<double, 2> products{}; // of the means, with the offsets and with themselves
    for (std::size_t i = 0; i < weights[b].size(); ++i)
      if (const double total = largest(totals[b][i]); largest(weights[b][i]) > 0 && total > 0) {
        const Vec<dim> &sum = sums[b][i];
        const double own_square = dot(to_point(sum), to_point(sum)) / (total * total);
        square = std::max(square, own_square);
        products[0] += dot(to_point(sum), to_point(offsets[b][i])) / total;
        products[1] += largest(weights[b][i]) * own_square;
      }
    const double mean = std::sqrt(mpi::max(square, system.comm())) / system.dx();
    // The pressure scales a pattern down by the fluid that it moves. A fit to the offsets undoes
    // that.
    mpi::reduce(products, MPI_SUM, system.comm());
    slips[b].displacement =
        products[1] > 0 ? std::clamp(products[0] / products[1] * mean, 0.0, slips[b].cells) : 0;
    const double factor = slips[b].is_obstacle ? whole_over_mean : peak_over_mean;
    slips[b].cells = std::min(slips[b].cells, std::max(factor * mean, harmless));
  }
  return slips;
}

template std::vector<BodySlip<2>> resolved_slip(CarriedSystem<2> &, WhichTethers, double, SlipPart);
template std::vector<BodySlip<3>> resolved_slip(CarriedSystem<3> &, WhichTethers, double, SlipPart);

} // namespace isochor
