#pragma once

#include <isochor/base/normal_equations.h>
#include <isochor/rigid/wall_site.h>

namespace isochor {

struct WallPressure {
  double value = 0; ///< at the point's height
  Point gradient{}; ///< at its foot
  double noise = 0; ///< the root mean square of what the fit leaves, per cell's width
};

/// Fits a quadratic to the pressure of the fluid's cells near a wall point. It lasts while the grid
/// and the walls stay.
template <int dim>
class PressureStencil {
public:
  /// `distance` is SolidRegion::wall_distance().
  PressureStencil(const WallSite<dim> &site, const Field &distance);

  /// The field needs its full halo. All is zero where no fluid is near.
  WallPressure operator()(const Field &pressure, double level) const;

private:
  using Equations = NormalEquations<(dim + 1) * (dim + 2) / 2>;
  static typename Equations::Vector terms_at(const Point &x);

  struct Cell {
    int shift;                        ///< from the first one's offset
    std::array<std::int8_t, 3> steps; ///< from its place
    double weight;
  };

  std::vector<Cell> cells_;
  Offset first_ = 0;
  Point first_place_{};
  Equations equations_;
  Point target_; ///< the point itself
  double spacing_;
};

} // namespace isochor
