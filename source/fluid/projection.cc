#include <isochor/base/mpi.h>
#include <isochor/base/timer.h>
#include <isochor/fluid/projection.h>

#include <cmath>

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
                              std::array<Field, 2> &scratch, Data data, Field *last_potential)
{
  const Timer timer(Phase::projection);
  velocity_ghosts_.fill(velocity, data);
  const Arrays u(velocity);
  double *p = pressure.data();
  double *source = scratch[0].data();
  Field &solution = last_potential ? *last_potential : scratch[1];
  const double *potential = solution.data();

  for (const Patch<dim> *patch : grid_->leaves()) {
    const double h = grid_->spacing(*patch);
    for_each_pack(patch->layout, patch->cells, [=](const auto &at) {
      simd::Pack outflow{};
      for (int d = 0; d < dim; ++d)
        outflow += at(u[d], at.stride[d]) - at(u[d]);
      at.store(source, -h * outflow);
    });
  }

  // An iterative solve spoils the source.
  const auto raise_pressure = [&](double of_source, double of_potential) {
    for (const Patch<dim> *patch : grid_->leaves())
      for_each_pack(patch->layout, patch->cells,
                    [=, weight = -of_source / std::pow(grid_->spacing(*patch), 2)](const auto &at) {
                      at.store(p, at(p) + weight * at(source) + of_potential * at(potential));
                    });
  };
  if (is_direct()) {
    solver_.solve(scratch[0], solution, 0);
    raise_pressure(weights.of_divergence, weights.of_potential);
  } else {
    raise_pressure(weights.of_divergence, 0);
    const double speed = mpi::max(total_of_faces(*grid_, velocity).max, grid_->comm());
    n_iterations_ = solver_.solve(scratch[0], solution, speed, last_potential != nullptr);
    raise_pressure(0, weights.of_potential);
  }
  ghosts_.fill(solution, Data::zero);

  Totals totals;
  for (const Patch<dim> *patch : grid_->leaves())
    for (int d = 0; d < dim; ++d)
      totals += total_over_packs(
          patch->layout, patch->owned(d),
          [=, u_d = u[d], below = patch->layout.stride[d],
           scale = 1 / grid_->spacing(*patch)](const auto &at) {
            return at.store(u_d, at(u_d) - scale * (at(potential) - at(potential, -below)));
          });
  return totals;
}

template class Projection<2>;
template class Projection<3>;

} // namespace isochor
