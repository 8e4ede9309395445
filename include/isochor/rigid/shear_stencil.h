#pragma once

#include <isochor/rigid/wall_site.h>

namespace isochor {

struct WallShear {
  Point rate{};           ///< the normal derivative of the tangential velocity against the body's
  double outer_speed = 0; ///< the largest of that velocity within four cells
};

/// The weights that give the shear rate at a wall point from the faces near it. They last while the
/// grid and the walls stay. docs/rigid-bodies.md has the method.
template <int dim>
class ShearStencil {
public:
  explicit ShearStencil(const WallSite<dim> &site);

  /// `laplacian` is that of the velocity at the wall, and `noise` the size of its error. All is
  /// zero where no fluid is near.
  WallShear operator()(const FaceField<dim> &velocity, const Point &laplacian, double noise) const;

  /// In cells, as WallSite::gap().
  double gap() const { return gap_; }

private:
  struct Face {
    Offset offset;
    double weight;
  };

  void fit_component(const WallSite<dim> &site, int c);

  std::array<std::vector<Face>, dim> faces_;
  std::array<std::vector<double>, dim> rigid_; ///< a moving body's velocity at each
  Point laplacian_weights_{};
  Point normal_;
  double spacing_;
  double gap_;
};

} // namespace isochor
