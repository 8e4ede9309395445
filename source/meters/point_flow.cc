#include <isochor/base/text.h>
#include <isochor/fluid/diagnostics/diagnostics.h>
#include <isochor/grid/sampling.h>
#include <isochor/meters/point_flow.h>
#include <isochor/rigid/distance_rows.h>
#include <isochor/rigid/wall_flow.h>

namespace isochor {

template <int dim>
Vec<dim> read_point_in_box(const Section &section, const std::string &entry,
                           const Domain<dim> &domain)
{
  const Vec<dim> point = section.point<dim>(entry);
  const double round_off = 1e-9 * domain.finest_spacing();
  for (int d = 0; d < dim; ++d)
    if (point[d] < domain.lower[d] - round_off || point[d] > domain.upper[d] + round_off)
      section.fail(entry, concat(point, " lies outside the fluid. Move it into the box from ",
                                 domain.lower, " to ", domain.upper, "."));
  return point;
}

template <int dim>
std::vector<PointFlow> flow_at(const std::vector<Vec<dim>> &points, Simulation<dim> &simulation)
{
  Fluid<dim> &fluid = simulation.fluid();
  const Grid<dim> &grid = fluid.grid();
  const double level = pressure_level(fluid);

  // A point up to a cell deep in a solid is meant to be on its wall.
  std::vector<WallPoint> at_walls;
  std::vector<int> wall_numbers(points.size(), -1);
  for (std::size_t p = 0; p < points.size(); ++p) {
    const Point x = to_point(points[p]);
    const NearestWall wall = simulation.rigid().region().nearest_wall(x);
    if (!wall.body)
      continue;
    const double dx = wall_cell_width(*wall.body, grid.domain(), level_at(grid, points[p]));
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
  std::vector<double> samples(width * points.size());
  for (std::size_t p = 0; p < points.size(); ++p) {
    const Vec<dim> &point = points[p];
    if (const Patch<dim> *leaf = wall_numbers[p] < 0 ? local_leaf_at(grid, point) : nullptr) {
      for (int c = 0; c < dim; ++c)
        samples[width * p + c] = sample(grid, *leaf, fluid.velocity()[c], c, point);
      samples[width * p + dim] = sample(grid, *leaf, pressure, cell_centers, point);
    }
  }
  mpi::reduce(samples, MPI_SUM, grid.comm());

  std::vector<PointFlow> result;
  for (std::size_t p = 0; p < points.size(); ++p)
    if (const int n = wall_numbers[p]; n >= 0) {
      result.push_back({flows[n].velocity, flows[n].pressure});
    } else {
      result.push_back({{}, samples[width * p + dim] - level});
      std::copy_n(&samples[width * p], dim, result.back().velocity.begin());
    }
  return result;
}

template Vec<2> read_point_in_box(const Section &, const std::string &, const Domain<2> &);
template Vec<3> read_point_in_box(const Section &, const std::string &, const Domain<3> &);
template std::vector<PointFlow> flow_at(const std::vector<Vec<2>> &, Simulation<2> &);
template std::vector<PointFlow> flow_at(const std::vector<Vec<3>> &, Simulation<3> &);

} // namespace isochor
