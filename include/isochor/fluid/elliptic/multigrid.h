#pragma once

#include <isochor/fluid/elliptic/algebraic_multigrid.h>
#include <isochor/fluid/elliptic/capacitance_solver.h>
#include <isochor/fluid/elliptic/pressure_ghosts.h>

#include <optional>

namespace isochor {

enum class BaseSolverChoice { automatic, direct, trilinos };

/// One symmetric V-cycle for the pressure's equation. Each level is smoothed only where it has
/// patches, by a Chebyshev polynomial that gives the same result on any partition, and the finest
/// level that covers the box is solved.
template <int dim>
class Multigrid {
public:
  /// Collective.
  Multigrid(const Grid<dim> &grid, const Mirror<dim> &mirror, PressureGhosts<dim> &ghosts,
            BaseSolverChoice choice);

  bool has_direct_base() const { return !algebraic_; }
  bool is_exact() const { return has_direct_base() && grid_->is_uniform(); }

  /// Leaves `b` as it is.
  void apply(Field &b, Field &x);

private:
  /// The coarse cells under a level's local patches, and their way to and from the parents.
  struct CoarseCells {
    std::vector<Layout<dim>> layouts;
    Field values;
    CopyPlan plan;
  };

  void descend(int level, const Field &b, Field &x);
  void ascend(int level, const Field &b, Field &x);
  void smooth(int level, int sweep, const Field &b, Field &x);
  Field &iterate(int n_sweeps_left, Field &x) { return n_sweeps_left % 2 == 0 ? x : scratch_; }

  const Grid<dim> *grid_;
  PressureGhosts<dim> *ghosts_;
  std::optional<DirectSolver<dim>> direct_;
  std::unique_ptr<CapacitanceSolver<dim>> capacitance_;
  std::optional<AlgebraicMultigrid<dim>> algebraic_;
  std::vector<CoarseCells> coarse_cells_;
  Field coarse_b_;
  Field scratch_;
  std::vector<double> row_sums_;
};

} // namespace isochor
