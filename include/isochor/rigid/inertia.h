#pragma once

#include <isochor/geometry/surface/facet_tree.h>
#include <isochor/rigid/kinematics.h>

namespace isochor {

/// The sums of weights, and of their products with one and with two coordinates of their arms.
struct Moments {
  double zeroth = 0;
  Point first{};
  std::array<Point, 3> second{};

  /// Of the volume within a closed surface, about a point.
  static Moments within(const std::vector<FlatFacet> &surface, const Point &center, int dim);

  void add(double weight, const Point &arm)
  {
    zeroth += weight;
    first = first + weight * arm;
    for (int d = 0; d < 3; ++d)
      second[d] = second[d] + weight * arm[d] * arm;
  }

  /// For a row of equal weights along x.
  void add_row(double weight, const Point &first_arm, int n, double spacing)
  {
    add(n * weight, first_arm + Point{(n - 1) * spacing / 2, 0, 0});
    second[0][0] += n * weight * (1.0 * n * n - 1) * spacing * spacing / 12;
  }

  Moments turned(const Pose &pose) const;
};

/// By its columns.
using ScrewMatrix = std::array<Screw, Screw::size>;

/// The inertia of a set of weights that move as one body. Each component of the velocity has its
/// own, as it has its own faces on the grid.
struct Inertia {
  std::array<Moments, 3> components{};

  static Inertia of(const Moments &moments) { return {{moments, moments, moments}}; }

  /// The force and the torque that give it an acceleration while it spins.
  Screw needed_for(const Screw &acceleration, const Point &spin = {}) const;

  ScrewMatrix matrix() const;
};

using Directions = std::array<bool, Screw::size>;

/// The inverse of a symmetric, positive definite matrix within some directions, and zero in others.
/// A direction in which the matrix vanishes counts as one of the others.
ScrewMatrix inverse_within(ScrewMatrix matrix, const Directions &directions);

inline Screw operator*(const ScrewMatrix &matrix, const Screw &x)
{
  Screw product;
  for (int i = 0; i < Screw::size; ++i)
    product += x[i] * matrix[i];
  return product;
}

} // namespace isochor
