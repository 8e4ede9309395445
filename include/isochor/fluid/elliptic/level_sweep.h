#pragma once

#include <isochor/fluid/elliptic/algebraic_multigrid.h>
#include <isochor/fluid/elliptic/capacitance_solver.h>
#include <isochor/fluid/elliptic/pressure_ghosts.h>

#include <optional>

namespace isochor {

enum class BaseSolverChoice { automatic, direct, trilinos };

/// Solves the pressure's equation with one solve for each box, from the coarsest up. A covered cell
/// has the sources of the fine ones, and a fine box takes the flux through its rim from the level
/// below. So the gradient of the result has the given divergence in every leaf's cell. It differs
/// from the gradient of the leaves' values alone on the rims, by the error of the coarse cells.
template <int dim>
class LevelSweep {
public:
  /// Collective.
  LevelSweep(const Grid<dim> &grid, const Mirror<dim> &mirror, PressureGhosts<dim> &ghosts,
             BaseSolverChoice choice);

  bool needs_trilinos() const { return needs_trilinos_; }

  /// Whether an opening ends within a fine box, and so has another size on the levels below.
  bool has_fine_openings() const { return has_fine_openings_; }

  /// Gives x its ghosts too, and leaves the leaves' b as it is. A rough sweep is for an iteration.
  void apply(Field &b, Field &x, bool is_rough);

private:
  struct BoxSolver {
    std::optional<DirectSolver<dim>> direct;
    std::unique_ptr<CapacitanceSolver<dim>> capacitance;
    std::unique_ptr<AlgebraicMultigrid<dim>> algebraic;
    bool is_closed = false; ///< so that its solution has no level of its own
  };

  Mirror<dim> open_under_openings(Mirror<dim> mirror);
  void restrict_sources(Field &b, Field &scratch);
  void match_coarse_level(int level, Field &x);

  const Grid<dim> *grid_;
  PressureGhosts<dim> *ghosts_;
  std::vector<Restriction<dim>> to_coarser_; ///< from the finest level down
  std::vector<std::vector<BoxSolver>> solvers_;
  std::vector<double> sums_;
  bool needs_trilinos_ = false;
  bool has_fine_openings_ = false;
};

} // namespace isochor
