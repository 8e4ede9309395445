#pragma once

#include <isochor/coupling/coupling.h>
#include <isochor/input/expression.h>
#include <isochor/motion/carried/scheme.h>
#include <isochor/solid/structure.h>

#include <optional>

namespace isochor {

template <int dim>
class DriftCorrection;

template <int dim>
class Fluid;

template <int dim>
struct FluidProblem;

template <int dim>
class ExcessMass;

template <int dim>
class RigidSystem;

template <int dim>
class Roots;

template <int dim>
class WallContact;

template <int dim>
struct BodyState {
  NodalVectors<dim> position;
  NodalVectors<dim> anchors; ///< These fix the order of the sums in spreading.

  /// Nothing if it is the fluid's at those positions.
  std::optional<NodalVectors<dim>> velocity{};

  double peak_stress = 0;     ///< of all ranks
  double restored_volume = 0; ///< by the drift correction since t = 0

  std::optional<NodalVectors<dim>> rest_offsets{}; ///< see Tethers

  /// One for each of the names, or none if the body has no ExcessMass or has not yet moved.
  std::vector<NodalVectors<dim>> inertia{};
  static constexpr std::array<const char *, 3> inertia_names{"twin_velocity", "pull", "last_force"};
};

/// A step as the bodies see it.
struct BodyStep {
  double length = 0;
  int n_to_correct = 0; ///< the steps whose drift is corrected at the end of this one
  double travel = 0;    ///< of the fastest fluid in those, in cells
};

/// A structure that moves with the fluid. Every call that changes it is collective.
template <int dim>
class ImmersedBody {
public:
  static void declare_parameters(Schema &root);
  ImmersedBody(const Section &section, const std::string &default_kernel, const Domain<dim> &domain,
               GeometryMeshes &meshes, MPI_Comm comm);
  ~ImmersedBody();

  /// Completes the set-up, once the body is on its first grid. `response` is the acceleration of
  /// each node, without pressure, under forces that equal the nodal measures.
  void enter(const FluidProblem<dim> &problem, RigidSystem<dim> &rigid,
             const NodalVectors<dim> &response);

  /// The step that the springs of inertia and contact are made for.
  void set_stiffness_step(double dt) { stiffness_step_ = dt; }
  double contact_step() const;

  void place(const Grid<dim> &grid, const FaceField<dim> &velocity, BodyState<dim> state);
  BodyState<dim> state() const;

  /// Before a step; see Roots.
  void unwind_tethers(double time);

  /// X_half = X + U dt / 2
  void move_to_midpoint(const BodyStep &step);

  /// Adds S[X_half] f(X_half, U) to a force density.
  void spread_force(double time, FaceField<dim> &density);

  /// Moves X to the end of the step and finds U there, by the interpolation S*, which is the
  /// adjoint of S.
  void complete_step(const FaceField<dim> &old_velocity, const FaceField<dim> &new_velocity);

  /// Evaluates the force where the body is now, for output before any step.
  void update_force(double time);

  /// The fluid's force and torque on it over the last step: what the structure's own forces and the
  /// fluid's body force leave unexplained of its change in momentum. The same for the part
  /// outside its Roots is the force without that of the walls that hold it.
  void add_fluid_force(double time, double dt, Fluid<dim> &fluid, StatisticsRow &row) const;

  /// Adds the volume that the drift correction has put back, if it restores volumes.
  void add_restored_volume(StatisticsRow &row) const;

  const std::string &name() const { return structure_.name(); }
  Structure<dim> &structure() { return structure_; }
  const Structure<dim> &structure() const { return structure_; }
  const DeltaFunction<dim> &kernel() const { return *kernel_; }
  const BodyScheme &scheme() const { return scheme_; }

  /// Each is null if the body has none.
  const ExcessMass<dim> *inertia() const { return inertia_.get(); }
  WallContact<dim> *contact() const { return contact_.get(); }

  /// Between steps it is located at position().
  Coupling<dim> &coupling() { return *coupling_; }

  const NodalVectors<dim> &position() const { return position_; }
  const NodalVectors<dim> &velocity() const { return velocity_; }
  const NodalVectors<dim> &previous_velocity() const { return previous_velocity_; }
  const NodalVectors<dim> &force() const { return force_; }

  /// Collective. The largest stress in its filled cells in the last step.
  double peak_stress() const;

private:
  void take_midpoint_step(const FaceField<dim> &old_velocity, const FaceField<dim> &new_velocity);
  void take_trapezoid_step(const FaceField<dim> &new_velocity);
  void correct_drift();
  void locate(const NodalVectors<dim> &positions);
  const NodalVectors<dim> &sampling_points(const NodalVectors<dim> &positions);
  std::vector<double> fluid_masses(double density, const NodalVectors<dim> &response) const;

  MPI_Comm comm_;
  Section section_;
  Domain<dim> domain_;
  Structure<dim> structure_;
  const DeltaFunction<dim> *kernel_;
  BodyScheme scheme_;
  std::optional<Coupling<dim>> coupling_;
  std::unique_ptr<DriftCorrection<dim>> drift_;
  std::unique_ptr<ExcessMass<dim>> inertia_;
  std::unique_ptr<WallContact<dim>> contact_;
  std::unique_ptr<Roots<dim>> roots_;
  double stiffness_step_ = 0;
  double peak_stress_ = 0; ///< of this rank
  double restored_volume_ = 0;
  BodyStep step_;
  NodalVectors<dim> position_;
  NodalVectors<dim> midpoint_;
  NodalVectors<dim> mean_velocity_;
  NodalVectors<dim> velocity_;
  NodalVectors<dim> previous_velocity_;
  NodalVectors<dim> force_;
  NodalVectors<dim> sampling_points_; ///< of a tracer
};

} // namespace isochor
