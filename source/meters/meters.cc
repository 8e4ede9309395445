#include <isochor/base/column.h>
#include <isochor/base/mpi.h>
#include <isochor/fluid/diagnostics/diagnostics.h>
#include <isochor/fluid/diagnostics/plane_flow.h>
#include <isochor/meters/meters.h>
#include <isochor/meters/open_area.h>

#include <cmath>

namespace isochor {
namespace {

const Column flow_rate(Subject::meter, "flow_rate", "Along its normal");
const Column pressure_column(Subject::meter, "pressure", "The mean over it");
const Column open_area_column(Subject::meter, "open_area",
                              "What the structures that it names leave uncovered");

/// Collective. The periods in which a body has nodes, with the box itself as period 0.
template <int dim>
Box<dim> periods_reached(const ImmersedBody<dim> &body, const Grid<dim> &grid)
{
  const Domain<dim> &domain = grid.domain();
  Box<dim> periods = Box<dim>::of_point({});
  for (int d = 0; d < dim; ++d) {
    if (!domain.periodic[d])
      continue;
    std::array<double, 2> extremes{-HUGE_VAL, -HUGE_VAL};
    for (const Vec<dim> &x : body.position()) {
      const double period = (x[d] - domain.lower[d]) / (domain.upper[d] - domain.lower[d]);
      extremes = {std::max(extremes[0], -period), std::max(extremes[1], period)};
    }
    mpi::reduce(extremes, MPI_MAX, grid.comm());
    periods.lo[d] = static_cast<int>(std::floor(-extremes[0]));
    periods.hi[d] = std::max(static_cast<int>(std::ceil(extremes[1])), periods.lo[d] + 1);
  }
  return periods;
}

/// Collective. Appends this rank's loops of each image of a body that enters the box.
template <int dim>
void add_contours(ImmersedBody<dim> &body, const Grid<dim> &grid, const Vec<3> &direction,
                  std::vector<ContourEdge> &contours)
{
  const std::vector<ContourEdge> edges =
      body.structure().measures().contour(body.position(), direction);
  for_each_index(periods_reached(body, grid), [&](const Index<dim> &period) {
    for (ContourEdge edge : edges) {
      for (int d = 0; d < dim; ++d) {
        const double shift = period[d] * (grid.domain().upper[d] - grid.domain().lower[d]);
        edge.from[d] -= shift;
        edge.to[d] -= shift;
      }
      contours.push_back(edge);
    }
  });
}

} // namespace

template <int dim>
void Meters<dim>::declare_parameters(Schema &fluid)
{
  Schema &meter = fluid.named_sections(
      "Meter", "Records the flow rate through a fixed disc or rectangle, or in 2D a segment, and "
               "the mean pressure on it.");
  Aperture::declare_parameters(meter);
  meter.entry("Open area of", "",
              "Structures, separated by commas. It adds the column open_area: what they leave "
              "uncovered of the meter, seen along its normal.");
}

template <int dim>
Meters<dim>::Meters(const Section &fluid, const Domain<dim> &domain,
                    const std::deque<ImmersedBody<dim>> &bodies)
{
  std::vector<std::string> names;
  names.reserve(bodies.size());
  for (const ImmersedBody<dim> &body : bodies)
    names.push_back(body.name());
  for (const Section &section : fluid.sections("Meter")) {
    if (names.empty() && section.has("Open area of"))
      section.fail("Open area of", "The case has no structure. Add one, or remove this entry.");
    meters_.push_back(
        {section.name(), Aperture(section, domain), section.selection("Open area of", names)});
    for (const int b : meters_.back().obstacles)
      if (bodies[b].structure().mesh().cell_type().dimension() < dim - 1)
        section.fail("Open area of", "Structure '" + names[b] +
                                         "' is a curve, which covers no area. Name a surface or "
                                         "a solid.");
  }
}

template <int dim>
void Meters<dim>::add_statistics(Fluid<dim> &fluid, const RigidSystem<dim> &rigid,
                                 std::deque<ImmersedBody<dim>> &bodies, StatisticsRow &row) const
{
  if (meters_.empty())
    return;
  const Grid<dim> &grid = fluid.grid();
  const double level = pressure_level(fluid);
  const Field &pressure = fluid.pressure_with_ghosts();
  for (const Meter &meter : meters_) {
    const std::string &name = meter.name;
    const Aperture &aperture = meter.aperture;
    const PlaneFlow flow = integrate_over_polygon<dim>(
        grid, fluid.velocity(), pressure, aperture.polygon(), aperture.normal(), fluid.solids());
    flow_rate.add(row, name, flow.flow_rate);
    pressure_column.add(row, name, flow.mean_pressure - level);
    if (meter.obstacles.empty())
      continue;
    if (!rigid.empty() && (rigid.moves() || meter.solids.empty()))
      meter.solids = find_solid_stretches(
          aperture, [&](const Point &x) { return rigid.region().nearest_wall(x).distance; },
          rigid.fluid_box().dx, dim);
    std::vector<ContourEdge> contours;
    for (const int b : meter.obstacles)
      add_contours(bodies[b], grid, aperture.normal(), contours);
    open_area_column.add(
        row, name, open_area(aperture, mpi::all_gather(contours, grid.comm()), meter.solids, dim));
  }
}

template class Meters<2>;
template class Meters<3>;

} // namespace isochor
