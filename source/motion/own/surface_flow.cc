#include <isochor/base/mpi.h>
#include <isochor/base/points.h>
#include <isochor/fluid/diagnostics/diagnostics.h>
#include <isochor/geometry/frame.h>
#include <isochor/geometry/visual_cells.h>
#include <isochor/grid/sampling.h>
#include <isochor/motion/own/surface_flow.h>

namespace isochor {
namespace {

constexpr std::int64_t samples_per_part = 200;

/// In cells from the surface, where the flow is sampled. The kernel smears it over less than the
/// first.
constexpr double near = 2;
constexpr double far = 3;

/// In cells. A tie with less is covered, or lies on a face that has collapsed.
constexpr double least_area = 1e-9;

template <int dim>
struct Sample {
  Vec<dim> place;
  double area;
  std::int64_t part;
};

struct Flow {
  Point velocity;
  double pressure;
};

/// Collective. At this rank's points, wherever they are.
template <int dim>
std::vector<Flow> sample_flow(Fluid<dim> &fluid, const std::vector<Point> &points)
{
  const Grid<dim> &grid = fluid.grid();
  const std::vector<std::size_t> counts = mpi::all_gather(std::vector{points.size()}, grid.comm());
  const std::vector<Point> all = mpi::all_gather(points, grid.comm());
  const double level = pressure_level(fluid);
  const Field &pressure = fluid.pressure_with_ghosts();
  std::vector<double> values(4 * all.size());
  for (std::size_t k = 0; k < all.size(); ++k) {
    const Vec<dim> x = grid.domain().within(to_vec<dim>(all[k]));
    if (const Patch<dim> *leaf = local_leaf_at<dim>(grid, x)) {
      for (int c = 0; c < dim; ++c)
        values[4 * k + c] = sample<dim>(grid, *leaf, fluid.velocity()[c], c, x);
      values[4 * k + 3] = sample<dim>(grid, *leaf, pressure, cell_centers, x) - level;
    }
  }
  mpi::reduce(values, MPI_SUM, grid.comm());
  std::size_t k =
      4 * std::accumulate(counts.begin(), counts.begin() + mpi::rank(grid.comm()), std::size_t{0});
  std::vector<Flow> flows;
  for (; flows.size() < points.size(); k += 4)
    flows.push_back({{values[k], values[k + 1], values[k + 2]}, values[k + 3]});
  return flows;
}

/// ∂u/∂n − dn/dt along the surface, which is twice the rate of shear. The first is the slope of the
/// parabola through the surface's own velocity and two samples. The second undoes a rotation.
Point shear_rate(const Frame &place, const Frame &motion, const Flow *flows, double dx)
{
  const Point normal = (1 / norm(place.normal())) * place.normal();
  Point rate = 1 / (dx * (far - near)) *
               (far / near * (flows[0].velocity - motion.position) -
                near / far * (flows[1].velocity - motion.position));
  for (int k = 0; k < place.cell_dim; ++k)
    rate = rate + dot(motion.tangents[k], normal) * place.dual_basis()[k];
  return rate - dot(rate, normal) * normal;
}

/// `side` is 1 where the normal points, and −1 on the back of a sheet.
template <int dim>
void draw_side(int side, const Ties<dim> &ties, const NodalVectors<dim> &position,
               const NodalVectors<dim> &velocity, DistributedMesh<dim> &mesh, Fluid<dim> &fluid,
               VisualMesh &picture)
{
  const double dx = fluid.grid().domain().finest_spacing();
  const MaterialPoints<dim> &surface = ties.layout().surface;
  const Vec<dim> *ghosted = mesh.with_ghosts(position);
  std::vector<Frame> places;
  std::vector<Point> outside;
  for (int i = 0; i < ties.n_ties(); ++i) {
    places.emplace_back(surface.table, surface.row_of[i], surface.nodes(i), ghosted);
    for (const double cells : {near, far})
      outside.push_back(places[i].position + side * cells * dx * to_point(ties.normals()[i]));
  }
  const std::vector<Flow> flows = sample_flow(fluid, outside);

  ghosted = mesh.with_ghosts(velocity);
  NodalVectors<dim> sums(mesh.local_reference().size()); // of the weights, and of the pressures
  NodalVectors<dim> shears(sums.size());
  for (int i = 0; i < ties.n_ties(); ++i) {
    if (ties.areas()[i] < least_area * std::pow(dx, dim - 1))
      continue;
    const Flow *own = &flows[2 * std::size_t(i)];
    const Point shear =
        side * fluid.problem().viscosity *
        shear_rate(places[i], {surface.table, surface.row_of[i], surface.nodes(i), ghosted}, own,
                   side * dx);
    for (int a = 0; a < surface.table.n_nodes; ++a) {
      const int node = surface.nodes(i)[a];
      const double weight =
          ties.areas()[i] * (std::pow(surface.table.value(surface.row_of[i], a), 2) + 1e-6);
      sums[node][0] += weight;
      sums[node][1] += weight * (far * own[0].pressure - near * own[1].pressure) / (far - near);
      for (int d = 0; d < dim; ++d)
        shears[node][d] += weight * shear[d];
    }
  }
  for (NodalVectors<dim> *values : {&sums, &shears}) {
    NodalVectors<dim> owned = *values;
    mesh.add_ghosts_to_owners(owned);
    std::copy_n(mesh.with_ghosts(owned), values->size(), values->begin());
  }
  std::vector<float> pressures(sums.size());
  for (std::size_t i = 0; i < sums.size(); ++i)
    if (sums[i][0] > 0) {
      pressures[i] = static_cast<float>(sums[i][1] / sums[i][0]);
      shears[i] = to_vec<dim>(1 / sums[i][0] * to_point(shears[i]));
    }
  for (VisualMesh::Array array : {VisualMesh::Array{"pressure", 1, pressures},
                                  visual_vectors<dim>("wall_shear_stress", shears)}) {
    array.name = (side < 0 ? "back_" : "") + array.name;
    // A user's field keeps its name.
    const auto is_namesake = [&](const VisualMesh::Array &other) {
      return other.name == array.name;
    };
    if (std::any_of(picture.point_data.begin(), picture.point_data.end(), is_namesake))
      array.name = "fluid_" + array.name;
    picture.point_data.push_back(std::move(array));
  }
}

} // namespace

template <int dim>
std::vector<double> ambient_pressures(const Ties<dim> &ties, const NodalVectors<dim> &places,
                                      const Fluid<dim> &fluid)
{
  const TieLayout<dim> &layout = ties.layout();
  const Grid<dim> &grid = fluid.grid();
  const std::int64_t stride = layout.n_ids / (samples_per_part * layout.n_parts) | 1;
  std::vector<Sample<dim>> samples;
  for (int i = 0; i < ties.n_ties(); ++i)
    if (layout.ids[i] % stride == 0 && ties.areas()[i] > 0)
      samples.push_back({grid.domain().within(places[i]), ties.areas()[i], layout.part_of[i]});

  // The cell's own value needs no ghosts, and its error averages out.
  std::vector<double> sums(2 * std::size_t(layout.n_parts));
  for (const auto &[place, area, part] : mpi::all_gather(samples, grid.comm()))
    if (const Patch<dim> *leaf = local_leaf_at<dim>(grid, place)) {
      Index<dim> cell{};
      for (int d = 0; d < dim; ++d)
        cell[d] = std::clamp(
            static_cast<int>((place[d] - grid.domain().lower[d]) / grid.spacing(*leaf) + 1e-6),
            leaf->cells.lo[d], leaf->cells.hi[d] - 1);
      sums[2 * part] += area * fluid.state().pressure[leaf->layout(cell)];
      sums[2 * part + 1] += area;
    }
  mpi::reduce(sums, MPI_SUM, grid.comm());
  const double level = pressure_level(fluid);
  std::vector<double> pressures(layout.n_parts);
  for (std::size_t p = 0; p < pressures.size(); ++p)
    pressures[p] = sums[2 * p + 1] > 0 ? sums[2 * p] / sums[2 * p + 1] - level : 0;
  return pressures;
}

template <int dim>
void draw_surface_flow(const Ties<dim> &ties, const NodalVectors<dim> &position,
                       const NodalVectors<dim> &velocity, DistributedMesh<dim> &mesh,
                       Fluid<dim> &fluid, VisualMesh &picture)
{
  draw_side(1, ties, position, velocity, mesh, fluid, picture);
  if (ties.layout().is_sheet)
    draw_side(-1, ties, position, velocity, mesh, fluid, picture);
}

template std::vector<double> ambient_pressures(const Ties<2> &, const NodalVectors<2> &,
                                               const Fluid<2> &);
template void draw_surface_flow(const Ties<2> &, const NodalVectors<2> &, const NodalVectors<2> &,
                                DistributedMesh<2> &, Fluid<2> &, VisualMesh &);
template std::vector<double> ambient_pressures(const Ties<3> &, const NodalVectors<3> &,
                                               const Fluid<3> &);
template void draw_surface_flow(const Ties<3> &, const NodalVectors<3> &, const NodalVectors<3> &,
                                DistributedMesh<3> &, Fluid<3> &, VisualMesh &);

} // namespace isochor
