#pragma once

#include <isochor/base/points.h>

namespace isochor {

/// The box of fluid, as rigid bodies see it.
struct FluidBox {
  int dim;
  Bounds box;
  std::array<bool, 3> periodic;
  double dx;                       ///< of the finest cells
  double base_dx = dx;             ///< of the coarsest
  bool has_refined_region = false; ///< that the user has chosen
  double duration = 1;             ///< of the run

  /// In cells: how far from a surface its distance is exact.
  static constexpr double exact_band = 2.3;

  /// In cells. A flat end that is so near a side of the box, or the shape's own image, is flush
  /// with it.
  static constexpr double flush_within = 0.25;

  /// All that a grid with its ghosts may ask about.
  Bounds surroundings() const { return box.grown(4 * base_dx, dim); }

  /// Where every shape is known. Checkpoints compare shapes within it, so it must not change.
  Bounds traced() const { return box.grown(4 * dx, dim); }

  /// The image of a point that lies within the box along the chosen directions.
  Point wrapped(Point point, const std::array<bool, 3> &along) const
  {
    for (int d = 0; d < dim; ++d)
      if (const double period = box.size()[d]; along[d])
        point[d] -= period * std::floor((point[d] - box.lower[d]) / period);
    return point;
  }
};

/// Counts xmin, xmax, ymin and so on from 0.
inline int side_number(int direction, int outward)
{
  return 2 * direction + (outward > 0 ? 1 : 0);
}

} // namespace isochor
