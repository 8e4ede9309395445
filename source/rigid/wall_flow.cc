#include <isochor/base/mpi.h>
#include <isochor/fluid/diagnostics/diagnostics.h>
#include <isochor/grid/sampling.h>
#include <isochor/rigid/wall_flow.h>

namespace isochor {
namespace {

/// In cells. The pressure is fitted in a ball that stands this far out from the wall.
constexpr double fit_height = 0.5;
constexpr double fit_radius = 2.9;

/// In cells. A centre that is nearer to the wall counts for less, so that a moving wall's values
/// change smoothly.
constexpr double trusted_distance = 0.3;

/// Of the sum of weights. It decides the terms that a narrow gap leaves open.
constexpr double ridge = 1e-6;

/// In cells: between the two samples of the velocity, and the least room that the second needs.
constexpr double sample_spacing = 1.5;
constexpr double least_clearance = 1;

/// The value at the origin of the quadratic that fits some values best.
template <int dim>
class QuadraticFit {
public:
  void add(const Point &x, double weight, double value)
  {
    std::array<double, n + 1> terms{};
    int next = 0;
    for (int d = 0; d < dim; ++d) {
      terms[next++] = x[d];
      for (int e = 0; e <= d; ++e)
        terms[next++] = x[d] * x[e];
    }
    terms[n - 1] = 1;
    terms[n] = value;
    for (int i = 0; i < n; ++i)
      for (int j = i; j <= n; ++j)
        rows_[i][j] += weight * terms[i] * terms[j];
  }

  /// The constant is the last unknown, so elimination alone gives it.
  double solve()
  {
    const double total = rows_[n - 1][n - 1];
    for (int k = 0; k + 1 < n && total > 0; ++k)
      for (int i = k + 1; i < n; ++i)
        for (int j = i; j <= n; ++j)
          rows_[i][j] -= rows_[k][i] * rows_[k][j] / (rows_[k][k] + ridge * total);
    return total > 0 ? rows_[n - 1][n] / rows_[n - 1][n - 1] : 0;
  }

private:
  static constexpr int n = (dim + 1) * (dim + 2) / 2;
  std::array<std::array<double, n + 1>, n> rows_{};
};

/// From the cells in the fluid on this side of the wall, or 0 on a rank that lacks the place.
template <int dim>
double fit_pressure(const Grid<dim> &grid, const Field &pressure, const Field &distance,
                    double level, const WallPoint &point)
{
  const Domain<dim> &domain = grid.domain();
  const double dx = domain.finest_spacing();
  const Point wanted = point.foot + fit_height * dx * point.normal;
  const Vec<dim> center = domain.within(to_vec<dim>(wanted));
  const Patch<dim> *leaf = local_leaf_at(grid, center);
  if (!leaf)
    return 0;
  const double h = grid.spacing(*leaf);
  Box<dim> cells;
  for (int d = 0; d < dim; ++d) {
    const double place = (center[d] - domain.lower[d]) / h - 0.5;
    cells.lo[d] = static_cast<int>(std::ceil(place - fit_radius));
    cells.hi[d] = static_cast<int>(std::ceil(place + fit_radius));
    if (!domain.periodic[d])
      cells = cells.intersection(cells.with_range(d, 0, domain.cells(leaf->level).hi[d]));
  }
  QuadraticFit<dim> fit;
  for_each_index(cells, [&](const Index<dim> &cell) {
    const Point x =
        1 / h * (to_point(domain.position(leaf->level, cell, cell_centers)) - to_point(center));
    const Offset o = leaf->layout(cell);
    const double room = 1 - dot(x, x) / (fit_radius * fit_radius);
    // What lies half a cell behind the wall's plane may be across a thin wall.
    const double in_front = std::min(distance[o], dot(x, point.normal) + fit_height + 0.5);
    if (room > 0 && in_front > 0)
      fit.add(x + (fit_height - point.height / dx) * point.normal,
              room * room * std::min(in_front / trusted_distance, 1.0), pressure[o] - level);
  });
  return fit.solve();
}

} // namespace

template <int dim>
std::vector<WallFlow> flow_at_walls(Fluid<dim> &fluid, const std::vector<WallPoint> &points)
{
  const Grid<dim> &grid = fluid.grid();
  const double dx = grid.domain().finest_spacing();
  const std::array heights{clear_of_wall(dim) * dx, (clear_of_wall(dim) + sample_spacing) * dx};
  const double level = pressure_level(fluid);
  const Field &distance = fluid.solids()->wall_distance();
  const Field &pressure = fluid.pressure_with_ghosts();

  // For each point: two velocities, the room at the second, and the pressure.
  constexpr int n_values = 8;
  std::vector<double> samples(points.size() * n_values);
  for (std::size_t p = 0; p < points.size(); ++p) {
    double *values = &samples[p * n_values];
    for (const int k : {0, 1}) {
      const Vec<dim> x =
          grid.domain().within(to_vec<dim>(points[p].foot + heights[k] * points[p].normal));
      if (const Patch<dim> *leaf = local_leaf_at(grid, x)) {
        for (int c = 0; c < dim; ++c)
          values[3 * k + c] = sample(grid, *leaf, fluid.velocity()[c], c, x);
        values[6] = k == 1 ? sample(grid, *leaf, distance, cell_centers, x) : 0;
      }
    }
    values[7] = fit_pressure(grid, pressure, distance, level, points[p]);
  }
  mpi::reduce(samples, MPI_SUM, grid.comm());

  std::vector<WallFlow> flows;
  for (std::size_t p = 0; p < points.size(); ++p) {
    // The velocity against the body's, over the height, is linear in the height.
    const WallPoint &point = points[p];
    const double *values = &samples[p * n_values];
    const Point arm = point.body->arm(point.foot);
    const auto rigid = [&](double height) {
      return point.body->velocity().at(arm + height * point.normal);
    };
    const auto mean_slope = [&](int k) {
      const double *u = values + 3 * k;
      return 1 / heights[k] * (Point{u[0], u[1], u[2]} - rigid(heights[k]));
    };
    const Point bend = values[6] > least_clearance
                           ? 1 / (heights[1] - heights[0]) * (mean_slope(1) - mean_slope(0))
                           : Point{};
    const Point slope = mean_slope(0) - heights[0] * bend;
    flows.push_back(
        {rigid(point.height) + point.height * (slope + point.height * bend), values[7],
         fluid.problem().viscosity * (slope - dot(slope, point.normal) * point.normal)});
  }
  return flows;
}

template std::vector<WallFlow> flow_at_walls(Fluid<2> &, const std::vector<WallPoint> &);
template std::vector<WallFlow> flow_at_walls(Fluid<3> &, const std::vector<WallPoint> &);

} // namespace isochor
