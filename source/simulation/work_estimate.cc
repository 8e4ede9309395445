#include <isochor/base/mpi.h>
#include <isochor/simulation/work_estimate.h>

namespace isochor {
namespace {

/// From profiles, over the step of a cell in plain fluid: what every cell costs, what convection
/// and viscosity add, what holding a solid one adds, and the spreading and interpolation of one
/// point.
constexpr double cost_of_cell = 0.45;
constexpr double cost_of_fluid = 0.55;
constexpr double cost_of_solid = 0.2;
constexpr double cost_of_point = 3;

/// In cells. What is less deep in a solid is worked on as fluid.
constexpr double wet_depth = 2;

/// The solids are sampled about so often along each direction.
constexpr int n_samples = 32;

} // namespace

template <int dim>
Domain<dim> with_work(Domain<dim> domain, const RigidRegion<dim> &rigid,
                      const std::deque<ImmersedBody<dim>> &bodies, MPI_Comm comm)
{
  if (domain.n_levels > 1 || mpi::size(comm) == 1)
    return domain;
  const double h = domain.finest_spacing();
  Box<dim> blocks;
  for (int d = 0; d < dim; ++d) {
    domain.work[d].resize(domain.n_cells[d]);
    blocks.hi[d] = std::min(n_samples, domain.n_cells[d]);
  }
  for_each_index(blocks, [&](const Index<dim> &block) {
    Box<dim> cells;
    Point center{};
    for (int d = 0; d < dim; ++d) {
      cells.lo[d] = block[d] * domain.n_cells[d] / blocks.hi[d];
      cells.hi[d] = (block[d] + 1) * domain.n_cells[d] / blocks.hi[d];
      center[d] = domain.lower[d] + (cells.lo[d] + cells.hi[d]) * h / 2;
    }
    const bool is_wet = rigid.depth_in_fixed(center) < wet_depth * h;
    for (int d = 0; d < dim; ++d)
      for (int i = cells.lo[d]; i < cells.hi[d]; ++i) {
        const double n = static_cast<double>(cells.n_points()) / cells.size(d);
        domain.work[d][i].costs[PlaneWork::all_cells] += cost_of_cell * n;
        domain.work[d][i].costs[is_wet ? PlaneWork::fluid : PlaneWork::solid] +=
            (is_wet ? cost_of_fluid : cost_of_solid) * n;
      }
  });

  for (int d = 0; d < dim; ++d) {
    std::vector<double> n_points(domain.n_cells[d]);
    for (const ImmersedBody<dim> &body : bodies) {
      const auto &mesh = body.structure().mesh();
      // Ties are half a cell apart, whatever the mesh.
      const double per_node =
          body.carried() ? 1 : std::ceil(std::pow(2 * mesh.mesh_factor(), dim - 1));
      for (const Vec<dim> &x : mesh.initial_position())
        n_points[std::min(static_cast<int>((domain.within(x)[d] - domain.lower[d]) / h),
                          domain.n_cells[d] - 1)] += per_node;
    }
    mpi::reduce(n_points, MPI_SUM, comm);
    for (std::size_t i = 0; i < n_points.size(); ++i)
      domain.work[d][i].costs[PlaneWork::coupling] = cost_of_point * n_points[i];
  }
  return domain;
}

template Domain<2> with_work(Domain<2>, const RigidRegion<2> &, const std::deque<ImmersedBody<2>> &,
                             MPI_Comm);
template Domain<3> with_work(Domain<3>, const RigidRegion<3> &, const std::deque<ImmersedBody<3>> &,
                             MPI_Comm);

} // namespace isochor
