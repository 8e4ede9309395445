#pragma once

#include <isochor/grid/copy_plan.h>
#include <isochor/grid/mirror.h>

#include <vector>

namespace isochor {

/// Fills one layer of ghosts of a pressure, such that the plain stencils give the gradient and the
/// Laplacian of the whole forest.
///
/// Between levels, a coarse face and the fine faces on it share one gradient: the mean of the fine
/// cells less the coarse cell, over their distance of 3/2 fine cells. That conserves mass, and
/// makes the gradient the negative transpose of the divergence, so the Laplacian is symmetric.
template <int dim>
class PressureGhosts {
public:
  /// Collective.
  PressureGhosts(const Grid<dim> &grid, const Mirror<dim> &mirror);

  /// For all leaves.
  void fill(Field &pressure, Data data);

  // Multigrid works on one level at a time, with the level below held fixed.

  /// Remembers the coarse values next to a level; with no field, zeros.
  void hold_coarse(int level, Field *pressure);
  void fill_level(int level, Field &pressure, Data data = Data::zero);

  /// Adds the flux from a level to the residual of the coarse cells next to it, which must have
  /// been held at zero.
  void add_flux_to_coarse(int level, const Field &pressure, Field &residual);

private:
  /// A side of a patch that faces a coarser one, and the coarse cells there.
  struct Interface {
    const Patch<dim> *patch;
    int direction;
    int outward;
    Layout<dim> coarse;
  };

  struct LevelData {
    CopyPlan same_level;
    std::vector<Interface> interfaces;
    Field coarse_values;
    CopyPlan coarse_cells;
    CopyPlan coarse_ghosts;
  };

  template <class Work>
  void for_each_jump(int level, const double *pressure, Work work);

  const Mirror<dim> *mirror_;
  std::vector<LevelData> levels_;
};

} // namespace isochor
