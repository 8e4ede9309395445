#pragma once

#include <isochor/motion/carried/carried_motion.h>

namespace isochor {

/// A `Structure` section in the fluid: the structure, its kernel and the motion that it has chosen.
template <int dim>
class ImmersedBody {
public:
  static void declare_parameters(Schema &root);

  /// Collective.
  ImmersedBody(const Section &root, const Section &section, const Domain<dim> &domain,
               const Clock &clock, GeometryMeshes &meshes, MPI_Comm comm);

  const std::string &name() const { return structure_->name(); }
  Structure<dim> &structure() { return *structure_; }
  const Structure<dim> &structure() const { return *structure_; }
  const DeltaFunction<dim> &kernel() const { return *kernel_; }
  Motion<dim> &motion() const { return *motion_; }
  const NodalVectors<dim> &position() const { return motion_->position(); }

  /// The value of its entry `Coupling`.
  std::string coupling() const { return carried() ? "volume" : "surface"; }

  /// Null if it moves in another way.
  CarriedMotion<dim> *carried() const { return dynamic_cast<CarriedMotion<dim> *>(motion_.get()); }

private:
  std::unique_ptr<Structure<dim>> structure_;
  const DeltaFunction<dim> *kernel_;
  std::unique_ptr<Motion<dim>> motion_;
};

} // namespace isochor
