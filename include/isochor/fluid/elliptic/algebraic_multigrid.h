#pragma once

#include <isochor/fluid/elliptic/direct_solver.h>

#include <memory>

namespace isochor {

/// The pressure's equation on a box as a Trilinos matrix, for any boundary conditions.
template <int dim>
class AlgebraicMultigrid {
public:
  /// Collective.
  AlgebraicMultigrid(const LevelBox<dim> &box, const Mirror<dim> &mirror);
  ~AlgebraicMultigrid();
  AlgebraicMultigrid(const AlgebraicMultigrid &) = delete;
  AlgebraicMultigrid &operator=(const AlgebraicMultigrid &) = delete;

  /// Refuses a box that ML cannot number.
  static void check_size(std::int64_t n_cells, std::int64_t n_cells_of_a_rank);

  /// Conjugate gradients with algebraic multigrid, until the residual falls by `reduction`.
  void solve(const Field &b, Field &x, double reduction);

private:
  struct System;
  std::unique_ptr<System> system_;
};

} // namespace isochor
