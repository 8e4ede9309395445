#include <isochor/base/mpi.h>
#include <isochor/base/timer.h>
#include <isochor/fluid/elliptic/projection.h>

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

/// In a closed box the sources must add up to zero, so all cells share what the exempt ones keep.
template <int dim>
void Projection<dim>::drop_exempt_cells(Field &source) const
{
  std::array<double, 2> sums{}; // of the sources times h^(dim - 2), and of the volumes
  for (const Patch<dim> *patch : grid_->leaves()) {
    const double volume = grid_->cell_volume(*patch);
    const auto drop = [s = source.data(), flag = exemption_->mask->data()](const auto &at) {
      return at.store(s, at(flag) * at(s));
    };
    sums[0] += volume / std::pow(grid_->spacing(*patch), 2) *
               total_over_packs(patch->layout, patch->cells, drop).sum;
    sums[1] += volume * static_cast<double>(patch->cells.n_points());
  }
  if (!exemption_->is_box_closed)
    return;
  mpi::reduce(sums, MPI_SUM, grid_->comm());
  for (const Patch<dim> *patch : grid_->leaves())
    for_each_offset(patch->layout, patch->cells,
                    [s = source.data(),
                     mean = sums[0] / sums[1] * std::pow(grid_->spacing(*patch), 2)](Offset o) {
                      s[o] -= mean;
                    });
}

template <int dim>
Totals Projection<dim>::apply(FaceField<dim> &velocity, Field &pressure, const Weights &weights,
                              std::array<Field, 2> &scratch, Data data, Field *last_potential,
                              double tolerance)
{
  const Timer timer(Phase::projection);
  velocity_ghosts_.share_faces(velocity, data);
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

  for (const Offset cell : sources_)
    source[cell] = 0;
  if (exemption_)
    drop_exempt_cells(scratch[0]);

  // An iterative solve overwrites the source, so its share of the pressure comes first.
  const auto source_weight = [&](const Patch<dim> &patch) {
    return -weights.of_divergence / std::pow(grid_->spacing(patch), 2);
  };
  if (is_direct()) {
    solver_.solve(scratch[0], solution, 0);
  } else {
    for (const Patch<dim> *patch : grid_->leaves())
      for_each_pack(patch->layout, patch->cells,
                    [=, weight = source_weight(*patch)](const auto &at) {
                      at.store(p, at(p) + weight * at(source));
                    });
    const double speed = mpi::max(total_of_faces(*grid_, velocity).max, grid_->comm());
    n_iterations_ =
        solver_.solve(scratch[0], solution, speed, last_potential != nullptr, tolerance);
  }

  Totals totals;
  for (const Patch<dim> *patch : grid_->leaves()) {
    const auto correct = [=, scale = 1 / grid_->spacing(*patch)](const auto &at, int d) {
      return at.store(u[d], at(u[d]) - scale * (at(potential) - at(potential, -at.stride[d])));
    };
    totals += total_over_packs(
        patch->layout, patch->cells,
        [=, of_source = is_direct() ? source_weight(*patch) : 0](const auto &at) {
          at.store(p, at(p) + of_source * at(source) + weights.of_potential * at(potential));
          // A value that is not finite has spread to the potential, and so to every component.
          simd::Pack largest{};
          for (int d = 0; d < dim; ++d)
            largest = simd::max(largest, simd::abs(correct(at, d)));
          return largest;
        });
    for (int d = 0; d < dim; ++d)
      if (const Box<dim> faces = patch->owned(d); faces.hi[d] > patch->cells.hi[d])
        totals += total_over_packs(patch->layout, faces.with_range(d, faces.hi[d] - 1, faces.hi[d]),
                                   [=](const auto &at) { return simd::abs(correct(at, d)); });
  }
  return totals;
}

template class Projection<2>;
template class Projection<3>;

} // namespace isochor
