#pragma once

#include <isochor/geometry/surface/lattice.h>

#include <functional>
#include <vector>

namespace isochor {

/// A signed distance that is looked up, for a shape that is asked again in every step. It is
/// interpolated in bricks of a lattice, each of which is filled when it is first needed, and only
/// near the surface. Further off it has the right sign, and errs towards zero.
class DistanceTable {
public:
  using Distance = std::function<double(const Point &)>;

  /// `band` is the distance to which it interpolates. Beyond the bounds it calls the function.
  DistanceTable(Distance exact, const Lattice &lattice, const Bounds &bounds, double band);

  double operator()(const Point &point) const;

private:
  struct Brick {
    bool is_known = false;
    double at_center = 0;
    std::vector<double> values; ///< none if it is far from the surface
  };

  Point center(const Lattice::Place &brick) const;
  void fill(const Lattice::Place &place, Brick &brick) const;

  Distance exact_;
  Lattice lattice_;
  double band_;
  Lattice::Place first_{};
  Lattice::Place n_bricks_{1, 1, 1};
  mutable std::vector<Brick> bricks_;
};

} // namespace isochor
