#pragma once

#include <isochor/fluid/elliptic/direct_solver.h>
#include <isochor/fluid/elliptic/side_planes.h>

namespace isochor {

/// Solves the pressure's equation on a box where one side, or two opposite ones, are
/// part wall and part opening.
///
/// The direct solver treats those sides as open all over. Sources s in the cells along the walls
/// then close them, if (1/2 - G) s = x there, with x the open solution and G its response to s.
/// G is diagonal in the modes of a side, so conjugate gradients on that small system cost only
/// transforms of one or two planes.
template <int dim>
class CapacitanceSolver {
public:
  /// Null where it does not apply. Collective.
  static std::unique_ptr<CapacitanceSolver> create(const LevelBox<dim> &box,
                                                   const Mirror<dim> &mirror);

  /// Solves -(sum of second differences) x = b, and leaves `b` as it is. The flow through the
  /// walls falls to `reduction` times that of the open solution.
  void solve(Field &b, Field &x, double reduction);

private:
  using Lines = typename DirectSolver<dim>::Lines;

  /// For each mode a symmetric matrix between the two sides: lower, upper, and their coupling.
  using Symbol = std::vector<std::array<double, 3>>;

  CapacitanceSolver(const LevelBox<dim> &box, const Mirror<dim> &mirror, const Lines &lines,
                    int direction);

  void find_symbols(const Line &across);
  void multiply(const Symbol &symbol, const Field &in, Field &out);
  void find_sources(double reduction);

  MPI_Comm comm_;
  DirectSolver<dim> direct_;
  SidePlanes<dim> planes_;
  std::array<Offset, 2> n_walls_{}; ///< cells, on the lower and the upper side
  Symbol operator_;
  Symbol preconditioner_;
  Field is_wall_;
  Field sources_;
  Field residual_;
  Field direction_;
  Field image_;
  Field saved_;
  Field modes_;
};

} // namespace isochor
