#pragma once

#include <isochor/coupling/coupling.h>
#include <isochor/input/expression.h>
#include <isochor/solid/structure.h>

#include <optional>

namespace isochor {

template <int dim>
struct BodyState {
  NodalVectors<dim> position;
  NodalVectors<dim> anchors; ///< These fix the order of the sums in spreading.
};

/// A structure that moves with the fluid. Every call that changes it is collective.
template <int dim>
class ImmersedBody {
public:
  static void declare_parameters(Schema &root);
  ImmersedBody(const Section &section, const std::string &default_kernel, const Domain<dim> &domain,
               GeometryMeshes &meshes, MPI_Comm comm);

  /// Puts it on a grid. follow() must come next.
  void place(const Grid<dim> &grid, BodyState<dim> state);
  BodyState<dim> state() const { return {position_, coupling_->anchors()}; }

  /// U = S*[X] u, where interpolation S* is the adjoint of spreading S.
  void follow(const FaceField<dim> &velocity);

  /// X_half = X + U dt / 2
  void move_to_midpoint(double dt);

  /// Adds S[X_half] f(X_half, U) to a force density.
  void spread_force(double time, FaceField<dim> &density);

  /// X += S*[X_half] (u_old + u_new) dt / 2, and then follows u_new.
  void complete_step(const FaceField<dim> &old_velocity, const FaceField<dim> &new_velocity,
                     double dt);

  /// Evaluates the force where the body is now, for output before any step.
  void update_force(double time);

  /// The fluid's force and torque on it over the last step: what the structure's own forces and the
  /// fluid's body force leave unexplained of its change in momentum.
  void add_fluid_force(double time, double dt, double density, const Expression &body_force,
                       StatisticsRow &row) const;

  const std::string &name() const { return structure_.name(); }
  Structure<dim> &structure() { return structure_; }
  const Structure<dim> &structure() const { return structure_; }
  const DeltaFunction<dim> &kernel() const { return *kernel_; }

  /// Between steps it is located at position().
  Coupling<dim> &coupling() { return *coupling_; }

  const NodalVectors<dim> &position() const { return position_; }
  const NodalVectors<dim> &velocity() const { return velocity_; }
  const NodalVectors<dim> &previous_velocity() const { return previous_velocity_; }
  const NodalVectors<dim> &force() const { return force_; }

private:
  void locate(const NodalVectors<dim> &positions);

  MPI_Comm comm_;
  Domain<dim> domain_;
  Structure<dim> structure_;
  const DeltaFunction<dim> *kernel_;
  std::optional<Coupling<dim>> coupling_;
  NodalVectors<dim> position_;
  NodalVectors<dim> midpoint_;
  NodalVectors<dim> velocity_;
  NodalVectors<dim> previous_velocity_;
  NodalVectors<dim> force_;
};

} // namespace isochor
