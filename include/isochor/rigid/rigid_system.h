#pragma once

#include <isochor/fluid/constraint.h>
#include <isochor/fluid/fluid_problem.h>
#include <isochor/rigid/rigid_region.h>

namespace isochor {

/// The states of all rigid bodies and their share in a step, as the fluid's constraint.
template <int dim>
class RigidSystem : public Constraint<dim> {
public:
  static void declare_parameters(Schema &root);

  /// Collective.
  RigidSystem(const Section &root, const Domain<dim> &domain, const FluidProblem<dim> &problem,
              GeometryMeshes &meshes, MPI_Comm comm, const PastMotion &past = {});

  bool empty() const { return states_.empty(); }
  bool moves() const { return region_.moves(); }
  const RigidRegion<dim> &region() const { return region_; }
  const FluidBox &fluid_box() const { return region_.fluid_box(); }
  const std::deque<RigidBody> &bodies() const { return region_.bodies(); }
  const Dynamics &dynamics(std::size_t body) const { return dynamics_[body]; }
  const std::vector<RigidState> &states() const { return states_; }
  void restore(const std::vector<RigidState> &states);

  /// Adds this rank's part of a structure's contact force to the coming step.
  void push(std::size_t body, const Screw &force) { pushes_.emplace_back(body, force); }

  SolidRegion<dim> &place(std::shared_ptr<const Grid<dim>> grid) override;
  std::unique_ptr<WallCorrection<dim>> impose(FaceField<dim> &velocity) override;
  std::unique_ptr<WallStep<dim>> start_step(const TimeStep &step, double diffusivity) override;

private:
  class Step;

  const FluidProblem<dim> *problem_;
  RigidRegion<dim> region_;
  std::vector<Dynamics> dynamics_;
  std::vector<RigidState> states_;
  std::vector<std::pair<std::size_t, Screw>> pushes_;
};

} // namespace isochor
