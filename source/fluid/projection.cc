#include <isochor/base/mpi.h>
#include <isochor/base/timer.h>
#include <isochor/fluid/projection.h>

namespace isochor {

template <int dim>
Projection<dim>::Projection(const Grid<dim> &grid,
                            const std::vector<const Mirror<dim> *> &velocity_mirrors,
                            const Mirror<dim> &pressure_mirror,
                            const PressureSolverSettings &settings)
    : grid_(&grid), velocity_ghosts_(grid, velocity_mirrors, Halo::sides),
      ghosts_(grid, pressure_mirror), solver_(grid, pressure_mirror, ghosts_, settings)
{
}

template <int dim>
Totals Projection<dim>::apply(FaceField<dim> &velocity, Field &pressure, const Weights &weights,
                              std::array<Field, 2> &scratch, Data data)
{
  const Timer timer(Phase::projection);
  velocity_ghosts_.fill(velocity, data);
  const Arrays u(velocity);
  double *p = pressure.data();
  double *source = scratch[0].data();
  const double *potential = scratch[1].data();

  for (const Patch<dim> *patch : grid_->leaves()) {
    const double h = grid_->spacing(*patch);
    for_each_offset(
        patch->layout, patch->cells,
        [=, stride = patch->layout.stride, of_outflow = weights.of_divergence / h](Offset o) {
          double outflow = 0;
          for (int d = 0; d < dim; ++d)
            outflow += u[d][o + stride[d]] - u[d][o];
          source[o] = -h * outflow;
          p[o] += of_outflow * outflow;
        });
  }

  const double speed =
      solver_.is_direct() ? 0 : mpi::max(total_of_faces(*grid_, velocity).max, grid_->comm());
  n_iterations_ = solver_.solve(scratch[0], scratch[1], speed);
  ghosts_.fill(scratch[1], Data::zero);

  Totals totals;
  for (const Patch<dim> *patch : grid_->leaves()) {
    for (int d = 0; d < dim; ++d)
      totals += total_over(patch->layout, patch->owned(d),
                           [=, u_d = u[d], below = patch->layout.stride[d],
                            scale = 1 / grid_->spacing(*patch)](Offset o) {
                             return u_d[o] -= scale * (potential[o] - potential[o - below]);
                           });
    for_each_offset(patch->layout, patch->cells, [=, weight = weights.of_potential](Offset o) {
      p[o] += weight * potential[o];
    });
  }
  return totals;
}

template class Projection<2>;
template class Projection<3>;

} // namespace isochor
