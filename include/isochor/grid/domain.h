#pragma once

#include <isochor/base/vec.h>
#include <isochor/grid/box.h>
#include <isochor/grid/workload.h>

namespace isochor {

class Schema;
class Section;

/// Layers of ghost values around a patch: xsPPM7 needs four.
inline constexpr int ghost_width = 4;

/// The box of fluid and how it is divided into square cells.
template <int dim>
struct Domain {
  Vec<dim> lower{};
  Vec<dim> upper{};
  Index<dim> n_cells{}; ///< of the base level
  std::array<bool, dim> periodic{};
  int n_levels = 1;
  int patch_size = 0; ///< in cells; 0 leaves the choice to the grid

  /// Of the base level's planes across each direction. Without it all cells cost the same.
  std::array<std::vector<PlaneWork>, dim> work{};

  static void declare_parameters(Schema &grid);
  static Domain read(const Section &grid);

  Box<dim> cells(int level) const { return Box<dim>{{}, n_cells}.refined(level); }
  double spacing(int level) const { return (upper[0] - lower[0]) / n_cells[0] / (1 << level); }
  double finest_spacing() const { return spacing(n_levels - 1); }

  /// The coordinate of the side whose outward normal is -1 or +1 along a direction.
  double side(int direction, int outward) const { return (outward < 0 ? lower : upper)[direction]; }

  Vec<dim> position(int level, const Index<dim> &index, Centering centering) const
  {
    const double h = spacing(level);
    Vec<dim> x{};
    for (int d = 0; d < dim; ++d)
      x[d] = lower[d] + (index[d] + (d == centering ? 0.0 : 0.5)) * h;
    return x;
  }

  /// The periodic image of a point, or the nearest point where it is past a side.
  Vec<dim> within(Vec<dim> point) const;
};

} // namespace isochor
