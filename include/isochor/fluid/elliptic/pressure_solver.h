#pragma once

#include <isochor/fluid/elliptic/multigrid.h>
#include <isochor/fluid/failures.h>

#include <string>

namespace isochor {

class Schema;
class Section;

struct PressureSolverSettings {
  BaseSolverChoice base = BaseSolverChoice::automatic;
  double tolerance = 1e-10;
  long max_iterations = 100;
  std::string location; ///< in the parameter file

  static void declare_parameters(Schema &fluid);
  static PressureSolverSettings read(const Section &fluid);
};

/// Solves -h^2 Laplacian x = b on the leaves, with homogeneous boundary data and each level's own
/// h. A uniform grid goes straight to the direct solver where that applies. Anything else takes
/// conjugate gradients, preconditioned by multigrid.
template <int dim>
class PressureSolver {
public:
  /// Collective.
  PressureSolver(const Grid<dim> &grid, const Mirror<dim> &mirror, PressureGhosts<dim> &ghosts,
                 const PressureSolverSettings &settings);

  bool is_direct() const { return multigrid_.is_exact(); }

  /// Iterates until every |residual| / h, a divergence times h, is at most the tolerance times
  /// `speed`, and throws NoConvergence if it cannot. Returns the iterations and overwrites `b`. If
  /// x has a guess, the best multiple of that is the start. The tolerance is the looser of the
  /// settings' and the given one.
  int solve(Field &b, Field &x, double speed, bool has_guess = false, double tolerance = 0);

private:
  /// Runs work(lanes) over the leaves' cells. The sum is weighted such that the operator
  /// is symmetric, and the largest value is divided by h.
  template <class Work>
  Totals over_cells(Work work) const;

  const Grid<dim> *grid_;
  PressureGhosts<dim> *ghosts_;
  PressureSolverSettings settings_;
  Multigrid<dim> multigrid_;
  Field correction_;
  Field direction_;
  Field image_;
};

} // namespace isochor
