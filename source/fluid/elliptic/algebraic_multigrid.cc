#include <isochor/base/error.h>
#include <isochor/base/mpi.h>
#include <isochor/base/text.h>
#include <isochor/fluid/elliptic/algebraic_multigrid.h>
#include <isochor/grid/ghosts.h>

#include <deal.II/lac/solver_cg.h>
#include <deal.II/lac/trilinos_precondition.h>
#include <deal.II/lac/trilinos_sparse_matrix.h>
#include <deal.II/lac/trilinos_vector.h>

#include <limits>
#include <map>

namespace isochor {
namespace trilinos = dealii::TrilinosWrappers;
using Row = dealii::types::global_dof_index;

template <int dim>
void AlgebraicMultigrid<dim>::check_size(std::int64_t n_cells, std::int64_t n_cells_of_a_rank)
{
  // Rows have a global number, and a rank's entries a local one.
  constexpr std::int64_t max_rows = std::numeric_limits<int>::max();
  constexpr std::int64_t max_rows_of_a_rank = max_rows / (2 * dim + 1);
  if (n_cells > max_rows || n_cells_of_a_rank > max_rows_of_a_rank)
    throw InputError(concat(
        "Grid/Cells: The level that covers the box has ", n_cells, " cells, up to ",
        n_cells_of_a_rank, " on a rank. Trilinos ML counts in 32 bits, which allows ", max_rows,
        ", and ", max_rows_of_a_rank,
        " on a rank. Use more ranks, or keep more of the box coarse. Base solver = auto needs "
        "ML only where two partly open sides meet."));
}

template <int dim>
struct AlgebraicMultigrid<dim>::System {
  std::vector<Offset> cells; ///< of this rank's rows
  trilinos::SparseMatrix matrix;
  trilinos::PreconditionAMG preconditioner;
  trilinos::MPI::Vector b;
  trilinos::MPI::Vector x;

  /// Without an opening the pressure's level is free, and a term on the first diagonal entry fixes
  /// it.
  bool is_closed = false;

  /// The operator without that term, with which a constant would be the field of a point source.
  void vmult(trilinos::MPI::Vector &image, const trilinos::MPI::Vector &source) const
  {
    matrix.vmult(image, source);
    if (is_closed && source.in_local_range(0))
      *image.begin() -= *source.begin();
  }
};

template <int dim>
AlgebraicMultigrid<dim>::AlgebraicMultigrid(const LevelBox<dim> &box, const Mirror<dim> &mirror)
    : system_(std::make_unique<System>())
{
  const Grid<dim> &grid = *box.grid;
  MPI_Comm comm = grid.comm();
  const Level<dim> &level = grid.level(box.level);
  std::vector<std::int64_t> n_rows(mpi::size(comm));
  std::vector<const Patch<dim> *> patches;
  for (const Patch<dim> &patch : level.patches())
    if (box.holds(patch)) {
      n_rows[patch.owner] += patch.cells.n_points();
      if (patch.owner == mpi::rank(comm))
        patches.push_back(&patch);
    }
  check_size(box.cells.n_points(), *std::max_element(n_rows.begin(), n_rows.end()));
  const auto first_row = static_cast<Row>(
      std::accumulate(n_rows.begin(), n_rows.begin() + mpi::rank(comm), std::int64_t{0}));

  // Each cell holds its row plus one. A ghost then names its cell's row, and beyond the boundary
  // the sign that the cell has there. It is 0 in the level below.
  Field rows = grid.make_field();
  std::vector<Offset> &cells = system_->cells;
  for (const Patch<dim> *patch : patches)
    for_each_index(patch->cells, [&](const Index<dim> &cell) {
      cells.push_back(patch->layout(cell));
      rows[cells.back()] = static_cast<double>(first_row + cells.size());
    });
  CopyPlan(link_ghosts(level, cell_centers, Halo::sides), comm).pull(rows, rows);
  mirror.fill(rows.data(), box.level, Halo::sides, Data::zero);

  dealii::IndexSet owned(box.cells.n_points());
  owned.add_range(first_row, first_row + cells.size());
  owned.compress();
  trilinos::SparseMatrix matrix(owned, comm, 2 * dim + 1);
  bool is_open = false;
  Row row = first_row;
  for (const Patch<dim> *patch : patches)
    for_each_index(patch->cells, [&](const Index<dim> &cell) {
      std::map<Row, double> entries{{row, 2 * dim}};
      for (const Offset stride : patch->layout.stride)
        for (const Offset step : {-stride, stride}) {
          const double neighbor = rows[patch->layout(cell) + step];
          entries[neighbor == 0 ? row : static_cast<Row>(std::abs(neighbor)) - 1] -=
              neighbor < 0 ? -1 : 1;
          is_open |= neighbor < 0;
        }
      for (const auto &[column, value] : entries)
        matrix.set(row, column, value);
      ++row;
    });
  matrix.compress(dealii::VectorOperation::insert);
  system_->is_closed = !mpi::any(is_open, comm);
  if (system_->is_closed && owned.is_element(0))
    matrix.add(0, 0, 1);
  matrix.compress(dealii::VectorOperation::add);
  system_->matrix.copy_from(matrix);

  trilinos::PreconditionAMG::AdditionalData settings;
  settings.smoother_sweeps = 2;
  system_->preconditioner.initialize(system_->matrix, settings);
  system_->b.reinit(owned, comm);
  system_->x.reinit(owned, comm);
}

template <int dim>
AlgebraicMultigrid<dim>::~AlgebraicMultigrid() = default;

template <int dim>
void AlgebraicMultigrid<dim>::solve(const Field &b, Field &x, double reduction)
{
  System &system = *system_;
  for (std::size_t i = 0; i < system.cells.size(); ++i)
    system.b.begin()[i] = b[system.cells[i]];
  if (system.is_closed)
    system.b.add(-system.b.mean_value());
  system.x = 0;
  // The outer iteration judges convergence, so running out of iterations here is no failure.
  dealii::IterationNumberControl control(50, reduction * system.b.l2_norm(), false, false);
  dealii::SolverCG<trilinos::MPI::Vector>(control).solve(system, system.x, system.b,
                                                         system.preconditioner);
  for (std::size_t i = 0; i < system.cells.size(); ++i)
    x[system.cells[i]] = system.x.begin()[i];
}

template class AlgebraicMultigrid<2>;
template class AlgebraicMultigrid<3>;

} // namespace isochor
