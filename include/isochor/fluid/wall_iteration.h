#pragma once

#include <isochor/fluid/boundary/lumped_openings.h>
#include <isochor/fluid/constraint.h>
#include <isochor/fluid/elliptic/viscous_solver.h>
#include <isochor/fluid/fluid_state.h>

namespace isochor {

/// Makes rigid walls hold.
///
/// The prediction sees the walls but has the old pressure, and the projection has the new pressure
/// but sees no walls. Where it moves the faces in the solids too far, this takes it back, adds the
/// walled viscous solve's answer to the change of pressure, and projects again. The unknowns are
/// the pressure, the changes of the LumpedOpenings, and the velocities of the free bodies.
/// Pressures are in units of density / dt here, as the projection's potential is. Every call is
/// collective.
template <int dim>
class WallIteration {
public:
  /// The parts of a Fluid.
  struct Solvers {
    const WetParts<dim> *parts;
    const BoundaryData<dim> *boundary;
    Ghosts<dim> *velocity_ghosts;
    std::vector<ViscousSolver<dim>> *viscous;
    Projection<dim> *projection;
    std::array<Field, 2> *scratch;
    LumpedOpenings<dim> *openings;
    FluidState<dim> *state; ///< for the pressures and the history
  };

  /// A step that has just been projected.
  struct Step {
    Step(WallCorrection<dim> &walls, FaceField<dim> &velocity, const Field &potential,
         std::function<Totals()> project)
        : walls(&walls), velocity(&velocity), potential(&potential), project(std::move(project))
    {
    }

    WallCorrection<dim> *walls;
    FaceField<dim> *velocity;
    const Field *potential;
    std::function<Totals()> project; ///< as it was done, and returns what Projection::apply() does
    double dt = 0;
    double density = 1;
    double diffusivity = 0; ///< of the viscous solves
    double old_speed = 0;   ///< the largest velocity component at its start

    /// Whether it is to find the pressure, however little that has moved the walls.
    bool is_trial = false;

    bool has_pressure_impulse = false; ///< on this rank
  };

  WallIteration(const Grid<dim> &grid, const Solvers &solvers) : grid_(&grid), solvers_(solvers) {}

  /// Returns the largest velocity component, given the totals of the first projection.
  double run(const Step &step, const Totals &totals);

  /// The slip that the last run had to leave, over the largest speed; 0 if the walls held.
  double failure() const { return failure_; }

  void start_trial() { trial_strictness_ = 0; }

private:
  struct Progress {
    double speed;
    Slip slip;
    double excess; ///< the slip over its tolerance
  };

  void add_slip_of_ends(const FaceField<dim> &velocity, Slip &slip) const;
  Progress measure(const Step &step, const Totals &totals, double strictness) const;
  double noise(const Step &step, const Slip &slip) const;
  Progress iterate(const Step &step, Progress progress, double strictness);
  Anderson make_anderson(const Step &step, double least_new_share) const;
  void guess_from_history(const Step &step, Unknowns residual, Unknowns &change) const;
  bool find_seams(const Step &step);
  bool are_seams_steady() const;
  void take_back_projection(const Step &step);
  Unknowns take_back(const Step &step);
  void correct_prediction(const Step &step, Unknowns &change, bool with_impulse);
  void change_openings(const std::vector<double> &changes, FaceField<dim> &velocity);
  void add_pressure_of(const Step &step, const Field &potential, double factor, Field &sum) const;
  void add_gradient(const Field &cells, double factor, FaceField<dim> &faces) const;
  std::vector<double> products(const Step &step, const Unknowns &residual,
                               const std::vector<const Unknowns *> &others) const;

  const Grid<dim> *grid_;
  Solvers solvers_;
  double failure_ = 0;
  double trial_strictness_ = 0;

  // These are made when they are first needed.
  FaceField<dim> correction_;
  Field zero_;
  Field seam_mask_; ///< 0 in the cells of seams, else 1
  std::optional<bool> has_seams_;
  std::vector<double> weights_; ///< of the numbers among the unknowns, in the inner product
};

} // namespace isochor
