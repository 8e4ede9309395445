#include <isochor/base/mpi.h>
#include <isochor/fluid/diagnostics/diagnostics.h>
#include <isochor/grid/sampling.h>
#include <isochor/rigid/wall_flow.h>

namespace isochor {
namespace {

/// They lie a cell apart. Each holds the velocity, the pressure and the distance from any wall.
constexpr int n_samples = 3;
constexpr int sample_size = 5;

/// In cells. A sample that is nearer to the far side of a gap ends the row.
constexpr double least_clearance = 1;

/// Lagrange's polynomial for one of n samples, at a height counted in cells from the first.
double weight_of(int sample, int n, double height)
{
  double weight = 1;
  for (int k = 0; k < n; ++k)
    weight *= k == sample ? 1 : (height - k) / (sample - k);
  return weight;
}

} // namespace

template <int dim>
std::vector<WallFlow> flow_at_walls(Fluid<dim> &fluid, const std::vector<WallPoint> &points)
{
  const Grid<dim> &grid = fluid.grid();
  const double dx = grid.domain().finest_spacing();
  const auto height_of = [&](int k) { return (clear_of_wall(dim) + k) * dx; };
  const double level = pressure_level(fluid);
  const Field &distance = fluid.solids()->wall_distance();
  const Field &pressure = fluid.pressure_with_ghosts();

  std::vector<double> samples(points.size() * n_samples * sample_size);
  double *values = samples.data();
  for (const WallPoint &point : points)
    for (int k = 0; k < n_samples; ++k, values += sample_size) {
      const Vec<dim> x =
          grid.domain().within(to_vec<dim>(point.foot + height_of(k) * point.normal));
      if (const Patch<dim> *leaf = local_leaf_at(grid, x)) {
        for (int c = 0; c < dim; ++c)
          values[c] = sample(grid, *leaf, fluid.velocity()[c], c, x);
        values[3] = sample(grid, *leaf, pressure, cell_centers, x) - level;
        values[4] = sample(grid, *leaf, distance, cell_centers, x);
      }
    }
  mpi::reduce(samples, MPI_SUM, grid.comm());

  std::vector<WallFlow> flows;
  values = samples.data();
  for (const WallPoint &point : points) {
    int n = 1;
    while (n < n_samples && values[n * sample_size + 4] > least_clearance)
      ++n;
    WallFlow &flow = flows.emplace_back(WallFlow{});
    for (int k = 0; k < n; ++k)
      flow.pressure +=
          weight_of(k, n, (point.height - height_of(0)) / dx) * values[k * sample_size + 3];

    // The velocity against the body's, over the height, is linear in the height.
    const Point arm = point.body->arm(point.foot);
    const auto rigid = [&](double height) {
      return point.body->velocity().at(arm + height * point.normal);
    };
    const auto mean_slope = [&](int k) {
      const double *u = values + k * sample_size;
      return 1 / height_of(k) * (Point{u[0], u[1], u[2]} - rigid(height_of(k)));
    };
    const Point bend = n > 1 ? 1 / ((n - 1) * dx) * (mean_slope(n - 1) - mean_slope(0)) : Point{};
    const Point slope = mean_slope(0) - height_of(0) * bend;
    flow.velocity = rigid(point.height) + point.height * (slope + point.height * bend);
    flow.shear_stress =
        fluid.problem().viscosity * (slope - dot(slope, point.normal) * point.normal);
    values += n_samples * sample_size;
  }
  return flows;
}

template std::vector<WallFlow> flow_at_walls(Fluid<2> &, const std::vector<WallPoint> &);
template std::vector<WallFlow> flow_at_walls(Fluid<3> &, const std::vector<WallPoint> &);

} // namespace isochor
