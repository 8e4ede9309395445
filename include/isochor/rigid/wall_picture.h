#pragma once

#include <isochor/base/visual_mesh.h>
#include <isochor/rigid/wall_averages.h>

namespace isochor {

/// A body's wall within the box, with its velocity, pressure and shear stress, and any averages.
template <int dim>
class WallPicture {
public:
  /// The averages may be null.
  WallPicture(const RigidBody &body, const WallAverages<dim> *averages)
      : body_(&body), averages_(averages && averages->wall_of(body) ? averages : nullptr)
  {
  }

  /// Collective. Rank 0 gets all of it.
  VisualMesh draw(Fluid<dim> &fluid, const RigidSystem<dim> &rigid);

private:
  /// Finds the points and cells where the wall is now.
  void place(const RigidSystem<dim> &rigid);

  const RigidBody *body_;
  const WallAverages<dim> *averages_;
  std::vector<int> sources_; ///< each point's number in the outline
  std::vector<Point> places_;
  std::optional<WallSampler<dim>> sampler_;
  decltype(VisualMesh::Block::connectivity) connectivity_;
};

} // namespace isochor
