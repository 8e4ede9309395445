#pragma once

#include <isochor/base/visual_mesh.h>
#include <isochor/fluid/fluid.h>
#include <isochor/rigid/rigid_body.h>

#include <map>

namespace isochor {

/// A body's wall within the box, with its velocity, pressure and shear stress.
class WallPicture {
public:
  explicit WallPicture(const RigidBody &body) : body_(&body) {}

  /// Collective. Rank 0 gets all of it.
  template <int dim>
  VisualMesh draw(Fluid<dim> &fluid);

private:
  /// Where a point of the outline is now, for one periodic image.
  struct Place {
    Point point;
    Point normal;
    bool is_buried; ///< the end of a long shape may lie within its own image
  };
  Place place(int point, const Point &image, double dx);

  const RigidBody *body_;
  std::map<std::pair<int, Point>, Place> fixed_places_; ///< which take long to find
};

} // namespace isochor
