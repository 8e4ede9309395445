#pragma once

#include <isochor/base/visual_mesh.h>
#include <isochor/rigid/wall_flow.h>

namespace isochor {

/// A body's wall within the box, with its velocity, pressure and shear stress.
template <int dim>
class WallPicture {
public:
  explicit WallPicture(const RigidBody &body) : body_(&body) {}

  /// Collective. Rank 0 gets all of it.
  VisualMesh draw(Fluid<dim> &fluid, const RigidSystem<dim> &rigid);

private:
  /// Finds the points and cells where the wall is now.
  void place(const RigidSystem<dim> &rigid);

  const RigidBody *body_;
  std::optional<WallSampler<dim>> sampler_;
  decltype(VisualMesh::Block::connectivity) connectivity_;
};

} // namespace isochor
