#pragma once

#include <isochor/fluid/elliptic/level_sweep.h>
#include <isochor/fluid/failures.h>

#include <deque>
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
/// h. One LevelSweep does that, unless it needs Trilinos, or an opening is so small that the coarse
/// cells mistake its flow. Then the sweep preconditions generalised conjugate residuals.
template <int dim>
class PressureSolver {
public:
  /// Collective.
  PressureSolver(const Grid<dim> &grid, const Mirror<dim> &mirror, PressureGhosts<dim> &ghosts,
                 const PressureSolverSettings &settings);

  bool is_direct() const { return is_direct_; }

  /// Gives x its ghosts too. An iteration overwrites `b`, goes on until every |residual| / h, a
  /// divergence times h, is at most the tolerance times `speed`, and throws NoConvergence if it
  /// cannot. Returns the iterations. If x has a guess, the best multiple of that is the start. The
  /// tolerance is the looser of the settings' and the given one.
  int solve(Field &b, Field &x, double speed, bool has_guess = false, double tolerance = 0);

private:
  struct Direction {
    Field step;
    Field image;
    double square = 0; ///< of the image
  };

  /// Runs work(lanes) over the leaves' cells. The sum is weighted such that it counts cells by
  /// their energy, and the largest value is divided by h.
  template <class Work>
  Totals over_cells(Work work) const;

  double dot(const Field &a, const Field &b) const;
  bool do_sweeps_converge();
  Field &new_direction(int number);
  double search(int number, Field &residual, Field &x);

  const Grid<dim> *grid_;
  PressureGhosts<dim> *ghosts_;
  PressureSolverSettings settings_;
  LevelSweep<dim> sweep_;
  bool is_direct_ = false;
  std::deque<Direction> directions_; ///< a ring, which grows as it is needed
};

} // namespace isochor
