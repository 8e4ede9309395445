#pragma once

#include <isochor/grid/level_transfer.h>
#include <isochor/grid/mirror.h>

#include <vector>

namespace isochor {

/// Fills one layer of ghosts of a pressure, such that the plain stencils give the gradient and the
/// Laplacian of the whole grid. The fine faces on the rim of a box take the gradient of the coarse
/// face that they lie on, which conserves mass.
template <int dim>
class PressureGhosts {
public:
  /// Collective.
  PressureGhosts(const Grid<dim> &grid, const Mirror<dim> &mirror);

  /// Needs the leaves' cells only. A covered cell counts as the mean of the fine ones.
  void fill(Field &pressure, Data data);

  // The solver works on one level at a time, and has values of its own in the covered cells.

  /// Remembers the coarse values on both sides of a level's rims.
  void hold_coarse(int level, Field &pressure);
  void fill_level(int level, Field &pressure, Data data);

  /// As if the rims were walls.
  void fill_closed_level(int level, Field &field);

  /// Adds to the cells inside the rims a multiple of their ghosts' excess over them.
  void add_rim_differences(int level, double factor, Field &field) const;

  /// Adds to sums[2 box] by how much this rank's cells inside the rim are below the coarse values,
  /// and to sums[2 box + 1] their number.
  void add_shortfalls(int level, const Field &pressure, std::vector<double> &sums) const;

private:
  /// A side of a patch that faces a coarser one, and the two layers of coarse cells along it.
  struct Rim {
    const Patch<dim> *patch;
    int direction;
    int outward;
    Layout<dim> coarse;
  };

  struct LevelData {
    CopyPlan same_level;
    std::vector<Rim> rims;
    Field coarse_values;
    CopyPlan coarse_cells;
  };

  template <class Work>
  void for_each_rim_cell(int level, Work work) const;

  const Grid<dim> *grid_;
  const Mirror<dim> *mirror_;
  std::vector<LevelData> levels_;
  std::vector<Restriction<dim>> to_coarser_; ///< from the finest level down
};

} // namespace isochor
