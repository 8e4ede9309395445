#pragma once

#include <isochor/grid/grid.h>

#include <array>
#include <vector>

namespace isochor {

enum class ConvectionScheme { xsppm7, centered, none };

/// The term (u . grad) u in advective form, on control volumes centred on the faces.
template <int dim>
class Convection {
public:
  explicit Convection(ConvectionScheme scheme);

  /// Fills the leaves' own faces. The velocity needs its full halo; `max_speed` scales the
  /// limiter's tolerances, so that they do not depend on units.
  void compute(const Grid<dim> &grid, const FaceField<dim> &velocity, double max_speed,
               FaceField<dim> &result);

private:
  struct Tile;

  void compute_tile(const Tile &tile, const FaceField<dim> &velocity, FaceField<dim> &result);
  void compute_edges(const Tile &tile, const FaceField<dim> &velocity, int component, int direction,
                     const Box<dim> &box, double *edges) const;

  ConvectionScheme scheme_;
  double tolerance_ = 0;
  std::array<Field, 2> edges_;
};

} // namespace isochor
