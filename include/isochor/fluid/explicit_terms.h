#pragma once

#include <isochor/fluid/boundary/boundary_data.h>
#include <isochor/fluid/fluid_problem.h>
#include <isochor/fluid/fluid_state.h>
#include <isochor/grid/ghosts.h>
#include <isochor/grid/wet_parts.h>

namespace isochor {

/// The change of the velocity over a step with every term taken explicitly, in one pass:
///
///   dt ((f - grad p + mu lap u) / rho - N),  with N the convection at the half step.
///
/// u and p are the state's, and need their ghosts. A dry part has only f - grad p, which is the
/// force on its solid.
template <int dim>
class ExplicitTerms {
public:
  /// What an evaluation of convection leaves in the state.
  enum class Keep { nothing, term, term_and_trend };

  ExplicitTerms(const Grid<dim> &grid, const WetParts<dim> &parts, const FluidProblem<dim> &problem,
                FluidState<dim> &state);

  /// See Fluid::start_force(). That force counts until end_force().
  FaceField<dim> &start_force();
  void end_force() { has_force_ = false; }

  /// Collective. Completes f with the ghosts' share of that force, and with the body force.
  void gather_force(double time, Ghosts<dim> &ghosts, const BoundaryData<dim> &boundary);

  /// N = weight (u . grad) u + (1 - weight) (the state's convection).
  void evaluate(double dt, const FlowScales &scales, double weight, Keep keep,
                FaceField<dim> &change);

  /// N = (the state's convection) + (its age + dt / 2) (its trend).
  void extrapolate(double dt, FaceField<dim> &change);

  /// Replaces the state's convection by that of another velocity.
  void store_convection(const FaceField<dim> &velocity, const FlowScales &scales);

  /// Crank-Nicolson leaves a mode ringing if the step is far longer than its viscous time, and a
  /// moving wall excites such modes in every step. So viscosity may act on the mean of the old and
  /// the new velocity plus this share of their second difference in time. That keeps the second
  /// order, and damps those modes threefold in a step.
  static constexpr double ringing_damping = 1.0 / 16;

  /// Adds the explicit part of that, from the velocity that the last step gave store_diffusion().
  void damp_ringing(double dt, FaceField<dim> &change) const;
  void store_diffusion(const FaceField<dim> &velocity);

private:
  auto make_kernel(const Patch<dim> &patch, int c, double dt, double weight, Keep keep,
                   Field &change);
  void push_dry_parts(double dt, FaceField<dim> &change) const;

  const Grid<dim> *grid_;
  const WetParts<dim> *parts_;
  const FluidProblem<dim> *problem_;
  FluidState<dim> *state_;
  Convection<dim> convection_;
  FaceField<dim> force_; ///< made when it is first needed
  bool has_force_ = false;
  FaceField<dim> steady_body_force_;
};

} // namespace isochor
