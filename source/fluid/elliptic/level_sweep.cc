#include <isochor/base/mpi.h>
#include <isochor/fluid/elliptic/level_sweep.h>

namespace isochor {

template <int dim>
LevelSweep<dim>::LevelSweep(const Grid<dim> &grid, const Mirror<dim> &mirror,
                            PressureGhosts<dim> &ghosts, BaseSolverChoice choice)
    : grid_(&grid), ghosts_(&ghosts), solvers_(grid.n_levels())
{
  const int base = grid.whole_level();
  for (int level = grid.n_levels() - 1; level > base; --level)
    to_coarser_.emplace_back(grid, level);
  const Mirror<dim> sides = open_under_openings(mirror);
  for (int level = base; level < grid.n_levels(); ++level) {
    solvers_[level].resize(grid.level(level).boxes().size());
    for (std::size_t number = 0; number < solvers_[level].size(); ++number) {
      BoxSolver &solver = solvers_[level][number];
      const LevelBox<dim> box(grid, level, static_cast<int>(number));
      const auto lines = DirectSolver<dim>::lines_of(box, sides);
      if (level > base || choice != BaseSolverChoice::trilinos) {
        if (lines)
          solver.direct.emplace(box, cell_centers, *lines);
        else
          solver.capacitance = CapacitanceSolver<dim>::create(box, sides);
      }
      if (!solver.direct && !solver.capacitance)
        solver.algebraic = std::make_unique<AlgebraicMultigrid<dim>>(box, sides);
      solver.is_closed =
          lines && std::none_of(lines->begin(), lines->end(), [](const Line &line) {
            return line.ends[0] == Line::End::dirichlet || line.ends[1] == Line::End::dirichlet;
          });
      needs_trilinos_ |= solver.algebraic != nullptr;
      has_fine_openings_ |= level > base && !lines;
    }
  }
}

/// A covered face on a side is open if any fine one on it is, so that whatever flow the leaves let
/// out can leave each level.
template <int dim>
Mirror<dim> LevelSweep<dim>::open_under_openings(Mirror<dim> mirror)
{
  if (grid_->is_uniform())
    return mirror;
  Field is_open = grid_->make_field();
  for (int number = 0; number < 2 * dim; ++number) {
    const auto for_each_cell = [&](bool of_leaves, auto work) {
      for (auto &side : mirror.sides())
        if (2 * side.direction + (side.outward > 0 ? 1 : 0) == number &&
            side.patch->is_leaf == of_leaves && side.patch->level >= grid_->whole_level())
          for_each_index(side.owned, [&](const Index<dim> &cell) {
            work(side.parity[side.rim(cell)], is_open[side.patch->layout(cell)]);
          });
    };
    is_open.fill(0);
    for_each_cell(true, [](float parity, double &share) { share = parity < 0 ? 1 : 0; });
    for (Restriction<dim> &restriction : to_coarser_)
      restriction.apply(is_open);
    for_each_cell(false, [](float &parity, double share) { parity = share > 0 ? -1 : 1; });
  }
  return mirror;
}

/// Shifts the solution in each closed box, so that it agrees with the coarse one along the rim.
template <int dim>
void LevelSweep<dim>::match_coarse_level(int level, Field &x)
{
  sums_.assign(2 * solvers_[level].size(), 0);
  ghosts_->add_shortfalls(level, x, sums_);
  mpi::reduce(sums_, MPI_SUM, grid_->comm());
  for (const Patch<dim> *patch : grid_->level(level).local_patches())
    if (const std::size_t box = patch->box; solvers_[level][box].is_closed)
      for_each_pack(patch->layout, patch->cells,
                    [values = x.data(), shift = sums_[2 * box] / sums_[2 * box + 1]](
                        const auto &at) { at.store(values, at(values) + shift); });
}

/// A plain mean would double or lose the dipole of a force on one fine face, such as a change of an
/// opening's pressure. So each cell first gives a quarter to each neighbour, which keeps the first
/// moments. Each level's equation is scaled by its own h^2.
template <int dim>
void LevelSweep<dim>::restrict_sources(Field &b, Field &scratch)
{
  int level = grid_->n_levels() - 1;
  for (Restriction<dim> &restriction : to_coarser_) {
    ghosts_->fill_closed_level(level, b);
    for (const Patch<dim> *patch : grid_->level(level--).local_patches())
      for_each_pack(patch->layout, patch->cells,
                    [source = b.data(), out = scratch.data()](const auto &at) {
                      at.store(out, at(source) - 0.25 * at.minus_laplacian(source));
                    });
    restriction.apply(scratch, b, 4);
  }
}

template <int dim>
void LevelSweep<dim>::apply(Field &b, Field &x, bool is_rough)
{
  restrict_sources(b, x);
  for (int level = grid_->whole_level(); level < grid_->n_levels(); ++level) {
    ghosts_->hold_coarse(level, x);
    ghosts_->add_rim_differences(level, 1, b);
    for (BoxSolver &solver : solvers_[level])
      if (solver.direct)
        solver.direct->solve(0, 1, b, x);
      else if (solver.capacitance)
        solver.capacitance->solve(b, x, is_rough ? 1e-4 : 1e-13);
      else
        solver.algebraic->solve(b, x, 1e-4);
    ghosts_->add_rim_differences(level, -1, b);
    if (level > grid_->whole_level())
      match_coarse_level(level, x);
    ghosts_->fill_level(level, x, Data::zero);
  }
}

template class LevelSweep<2>;
template class LevelSweep<3>;

} // namespace isochor
