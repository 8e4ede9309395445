#pragma once

#include <isochor/grid/ghosts.h>

#include <vector>

namespace isochor {

/// Moves fields from one grid to another of the same domain. Points that both have keep their
/// values, coarsened ones take the mean, and new fine ones are interpolated.
template <int dim>
class Regridding {
public:
  /// Collective. `ghosts` belong to the new grid, with the full halo, and say what the arrays are.
  Regridding(const Grid<dim> &old_grid, const Grid<dim> &new_grid, Ghosts<dim> &ghosts);

  /// The old arrays need their leaves' own points only; their covered patches are overwritten.
  void move(Arrays from, Arrays to, Data data = Data::given);

  /// For a face field: each new fine cell also gets the divergence of the coarse cell around it.
  void move_solenoidal(Arrays from, Arrays to);

private:
  void run(Arrays from, Arrays to, Data data, bool keeps_divergence);

  Ghosts<dim> *ghosts_;
  std::vector<Restriction<dim>> restrictions_; ///< from the finest level down
  std::vector<Interpolation<dim>> interpolations_;
  std::vector<CopyPlan> copies_;
  std::vector<std::vector<Piece<dim>>> new_cells_;
};

} // namespace isochor
