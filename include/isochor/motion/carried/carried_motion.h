#pragma once

#include <isochor/motion/carried/scheme.h>
#include <isochor/motion/motion.h>

namespace isochor {

template <int dim>
class DriftCorrection;

template <int dim>
class ExcessMass;

template <int dim>
class Roots;

template <int dim>
class WallContact;

/// The paper's way of moving: the fluid carries the nodes, and gets the sum of their forces.
template <int dim>
class CarriedMotion final : public Motion<dim> {
public:
  static void declare_parameters(Schema &structure);
  CarriedMotion(const typename Motion<dim>::Setting &setting, const PlacedMesh &whole);
  ~CarriedMotion() override;

  void enter(Fluid<dim> &fluid, RigidSystem<dim> &rigid) override;
  void place(Fluid<dim> &fluid) override;
  BodyState save() override;
  void restore(Fluid<dim> &fluid, const BodyState &state) override;

  /// X_half = X + U dt / 2
  void move_to_midpoint(const Clock &next) override;
  void before_forces() override;

  /// Adds S[X_half] f(X_half, U) to a force density.
  void spread_force(FaceField<dim> &density) override;

  /// Moves X to the end of the step and finds U there, by the interpolation S*, which is the
  /// adjoint of S.
  void move_to_end() override;

  void update_force() override;
  std::string description() const override;
  void add_statistics(StatisticsRow &row) override;

  /// The step that the springs of inertia and contact are made for.
  void set_spring_step(double dt);

  /// Adds the force that contact would have at other positions.
  void add_trial_contact(const NodalVectors<dim> &position, NodalVectors<dim> &force);

  const BodyScheme &scheme() const { return scheme_; }

  /// Each is null if the structure has none.
  const ExcessMass<dim> *inertia() const { return inertia_.get(); }
  WallContact<dim> *contact() const { return contact_.get(); }

  /// Between steps it is located at position().
  Coupling<dim> &coupling() { return *coupling_; }

  /// The largest stress in this rank's filled cells in the last step.
  double peak_stress() const { return peak_stress_; }

private:
  using Motion<dim>::section_, Motion<dim>::structure_, Motion<dim>::domain_, Motion<dim>::clock_,
      Motion<dim>::comm_, Motion<dim>::state_, Motion<dim>::position_, Motion<dim>::velocity_,
      Motion<dim>::previous_velocity_, Motion<dim>::force_;

  void route(Fluid<dim> &fluid, const NodalVectors<dim> &anchors);
  NodalState<dim> at_midpoint() const;
  void take_midpoint_step();
  void take_trapezoid_step();
  void correct_drift();
  void locate(const NodalVectors<dim> &positions);
  const NodalVectors<dim> &sampling_points(const NodalVectors<dim> &positions);
  std::vector<double> fluid_masses();

  BodyScheme scheme_;
  Fluid<dim> *fluid_ = nullptr;
  std::optional<Coupling<dim>> coupling_;
  std::unique_ptr<DriftCorrection<dim>> drift_;
  std::unique_ptr<WallContact<dim>> contact_;
  std::unique_ptr<ExcessMass<dim>> inertia_;
  std::vector<Term<dim> *> own_terms_; ///< those two and the skin, which follow the structure's
  std::unique_ptr<Roots<dim>> roots_;
  double spring_step_ = 0;

  NodalVectors<dim> anchors_; ///< These fix the order of the sums in spreading.
  std::optional<NodalVectors<dim>> saved_velocity_; ///< unless it is the fluid's at the nodes
  double peak_stress_ = 0;
  double restored_volume_ = 0; ///< by the drift correction since t = 0

  double dt_ = 0;
  int n_to_correct_ = 0; ///< the steps whose drift is corrected at the end of this one
  double travel_ = 0;    ///< of the fastest fluid in those, in cells
  NodalVectors<dim> midpoint_;
  NodalVectors<dim> mean_velocity_;
  NodalVectors<dim> sampling_points_; ///< of a tracer
};

} // namespace isochor
