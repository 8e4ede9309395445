#pragma once

#include <isochor/geometry/surface/lattice.h>

#include <functional>
#include <unordered_map>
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

  /// Without bounds: it is slower, and takes memory only where it is asked.
  DistanceTable(Distance exact, const Lattice &lattice, double band);

  DistanceTable(const DistanceTable &) = delete;
  DistanceTable(DistanceTable &&) = default;

  double operator()(const Point &point) const
  {
    return lattice_.dim == 2 ? look_up<2>(point) : look_up<3>(point);
  }

private:
  struct Brick {
    bool is_known = false;
    double least = 0;           ///< the distance nearest to zero, if it is far from the surface
    std::vector<double> values; ///< otherwise
  };

  template <int dim>
  double look_up(const Point &point) const;
  template <int dim>
  double look_up_anywhere(const Point &point) const;
  template <int dim>
  static double interpolate(const Brick &brick, int corner, const Vec<dim> &share);
  Point center(const Lattice::Place &brick) const;
  void fill(const Lattice::Place &place, Brick &brick) const;

  Distance exact_;
  Lattice lattice_;
  double per_spacing_;
  double band_;
  Lattice::Place first_{};
  Lattice::Place n_bricks_{1, 1, 1};
  mutable std::vector<Brick> bricks_; ///< none without bounds
  mutable std::unordered_map<Lattice::Place, Brick, Lattice::Hash> scattered_bricks_;
  mutable std::pair<const Lattice::Place, Brick> *last_scattered_ = nullptr;
};

} // namespace isochor
