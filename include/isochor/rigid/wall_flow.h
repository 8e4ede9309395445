#pragma once

#include <isochor/fluid/fluid.h>
#include <isochor/rigid/pressure_stencil.h>
#include <isochor/rigid/rigid_system.h>
#include <isochor/rigid/shear_stencil.h>

namespace isochor {

struct WallFlow {
  Point velocity;
  double pressure;
  Point shear_stress; ///< on the wall, at the foot
  double outer_speed; ///< the largest against the body's, within four cells of the foot
  double gap;         ///< in cells, up to four: along the normal to another rigid wall
};

/// In cells: the least distance from a wall at which interpolation sees fluid alone.
inline constexpr double clear_of_wall(int dim)
{
  return dim == 2 ? 1.45 : 1.75;
}

/// Measures the flow at some wall points. To make a point's stencils costs about twenty times as
/// much as to apply them, so they are kept while the grid stays and no moving body is near.
template <int dim>
class WallSampler {
public:
  /// Every rank has the same points, and keeps the stencils of at most so many: 4 kB each in 3D.
  explicit WallSampler(std::vector<WallPoint> points, std::size_t most_kept = 0)
      : points_(std::move(points)), most_kept_(most_kept)
  {
  }

  /// Collective. Every rank gets all of it.
  std::vector<WallFlow> measure(Fluid<dim> &fluid, const RigidSystem<dim> &rigid);

private:
  struct Stencils {
    std::size_t body;
    WallSite<dim> site;
    PressureStencil<dim> pressure;
    ShearStencil<dim> shear;
  };

  std::vector<WallPoint> points_;
  std::size_t most_kept_;
  std::weak_ptr<const Grid<dim>> grid_;         ///< of the kept stencils
  std::vector<std::unique_ptr<Stencils>> kept_; ///< for each point, or null
  std::size_t n_kept_ = 0;
};

} // namespace isochor
