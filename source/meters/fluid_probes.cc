#include <isochor/base/column.h>
#include <isochor/base/text.h>
#include <isochor/fluid/diagnostics/diagnostics.h>
#include <isochor/grid/sampling.h>
#include <isochor/meters/fluid_probes.h>
#include <isochor/rigid/distance_rows.h>
#include <isochor/rigid/wall_flow.h>

namespace isochor {
namespace {

const Column velocity_column(Subject::fluid_probe, "velocity", "At its point",
                             Column::Kind::vector);
const Column pressure_column(Subject::fluid_probe, "pressure", "At its point");

} // namespace

template <int dim>
void FluidProbes<dim>::declare_parameters(Schema &fluid)
{
  fluid.named_sections("Probe", "Records the velocity and the pressure at a fixed point.")
      .entry("Point", "", "Its position.");
}

template <int dim>
FluidProbes<dim>::FluidProbes(const Section &fluid, const Domain<dim> &domain)
{
  for (const Section &probe : fluid.sections("Probe")) {
    const Vec<dim> point = probe.point<dim>("Point");
    const double round_off = 1e-9 * domain.finest_spacing();
    for (int d = 0; d < dim; ++d)
      if (point[d] < domain.lower[d] - round_off || point[d] > domain.upper[d] + round_off)
        probe.fail("Point", concat(point, " lies outside the fluid. Move it into the box from ",
                                   domain.lower, " to ", domain.upper, "."));
    probes_.push_back({probe.name(), point});
  }
}

template <int dim>
void FluidProbes<dim>::add_statistics(Simulation<dim> &simulation, StatisticsRow &row) const
{
  if (probes_.empty())
    return;
  Fluid<dim> &fluid = simulation.fluid();
  const Grid<dim> &grid = fluid.grid();
  const double level = pressure_level(fluid);

  // A point up to a cell deep in a solid is meant to be on its wall.
  std::vector<WallPoint> at_walls;
  std::vector<int> wall_numbers(probes_.size(), -1);
  for (std::size_t p = 0; p < probes_.size(); ++p) {
    const Point x = to_point(probes_[p].point);
    const NearestWall wall = simulation.rigid().region().nearest_wall(x);
    if (!wall.body)
      continue;
    const double dx = wall_cell_width(*wall.body, grid.domain(), level_at(grid, probes_[p].point));
    if (wall.distance > -dx && wall.distance < clear_of_wall(dim) * dx) {
      wall_numbers[p] = static_cast<int>(at_walls.size());
      at_walls.emplace_back(*wall.body, x - wall.distance * wall.normal, wall.normal,
                            std::max(wall.distance, 0.0), dim, dx);
    }
  }
  const std::vector<WallFlow> flows =
      at_walls.empty() ? std::vector<WallFlow>()
                       : WallSampler<dim>(at_walls).measure(fluid, simulation.rigid());

  const Field &pressure = fluid.pressure_with_ghosts();
  constexpr int width = dim + 1; // the velocity, and then the pressure
  std::vector<double> samples(width * probes_.size());
  for (std::size_t p = 0; p < probes_.size(); ++p) {
    const Vec<dim> &point = probes_[p].point;
    if (const Patch<dim> *leaf = wall_numbers[p] < 0 ? local_leaf_at(grid, point) : nullptr) {
      for (int c = 0; c < dim; ++c)
        samples[width * p + c] = sample(grid, *leaf, fluid.velocity()[c], c, point);
      samples[width * p + dim] = sample(grid, *leaf, pressure, cell_centers, point);
    }
  }
  mpi::reduce(samples, MPI_SUM, grid.comm());

  for (std::size_t p = 0; p < probes_.size(); ++p) {
    const WallFlow *flow = wall_numbers[p] < 0 ? nullptr : &flows[wall_numbers[p]];
    const double *sampled = &samples[width * p];
    velocity_column.add(row, probes_[p].name, flow ? flow->velocity.data() : sampled, dim);
    pressure_column.add(row, probes_[p].name, flow ? flow->pressure : sampled[dim] - level);
  }
}

template class FluidProbes<2>;
template class FluidProbes<3>;

} // namespace isochor
