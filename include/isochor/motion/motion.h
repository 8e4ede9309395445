#pragma once

#include <isochor/base/clock.h>
#include <isochor/base/column.h>
#include <isochor/base/visual_mesh.h>
#include <isochor/coupling/coupling.h>
#include <isochor/solid/structure.h>

#include <optional>

namespace isochor {

template <int dim>
class Fluid;

template <int dim>
class RigidSystem;

template <int dim>
class Skin;

/// How a structure's nodes move: its phases of a step, and its state. Every call that is not a
/// plain look is collective. Vectors run over the owned nodes.
template <int dim>
class Motion {
public:
  /// What a motion is made for. All of it outlasts the motion.
  struct Setting {
    const Section &section;
    Structure<dim> &structure;
    const DeltaFunction<dim> &kernel;
    const Domain<dim> &domain;
    const Clock &clock; ///< during a step, that of its start
  };

  explicit Motion(const Setting &setting);
  Motion(const Motion &) = delete;
  Motion &operator=(const Motion &) = delete;
  virtual ~Motion();

  /// Completes the set-up, on the first grid.
  virtual void enter(Fluid<dim> &fluid, RigidSystem<dim> &rigid) = 0;

  /// Moves to a new grid, whose fluid must last until the next call of this or of restore().
  virtual void place(Fluid<dim> &fluid) = 0;

  virtual BodyState save() = 0;
  virtual void restore(Fluid<dim> &fluid, const BodyState &state) = 0;
  const StateList &state_list() const { return state_; }

  /// Drops what only serves as a guess, so that the run goes on as one that resumes from here.
  virtual void forget_guesses() {}

  /// The phases of a step. All structures take each before any takes the next.
  virtual void move_to_midpoint(const Clock &next) = 0;
  virtual void before_forces() = 0;
  virtual void spread_force(FaceField<dim> &density) = 0;
  virtual void move_to_end() = 0;

  /// Evaluates force() where the structure is now, for output before any step.
  virtual void update_force() = 0;

  /// For the log's line on the structure.
  virtual std::string description() const = 0;
  virtual void add_statistics(StatisticsRow &row) = 0;
  virtual VisualMesh picture();

  const std::string &name() const { return structure_.name(); }
  Structure<dim> &structure() const { return structure_; }
  const NodalVectors<dim> &position() const { return position_; }
  const NodalVectors<dim> &velocity() const { return velocity_; }
  const NodalVectors<dim> &previous_velocity() const { return previous_velocity_; }

  /// Null if it has no contact.
  Skin<dim> *skin() const { return skin_.get(); }

  /// Where it touches the grid, which must be finest there.
  virtual const NodalVectors<dim> &coupled_points() const { return position_; }

  /// What the nodes exert on the fluid.
  const NodalVectors<dim> &force() const { return force_; }

protected:
  /// Throws OutsideDomain, with the structure's name.
  void locate(Coupling<dim> &coupling, const NodalVectors<dim> &points) const;

  /// What force() and the fluid's body force leave unexplained of each node's change in momentum
  /// over the last step. That is the force of the fluid round it, and of any wall.
  NodalVectors<dim> outer_forces(const Fluid<dim> &fluid) const;

  /// Adds the columns `force` and `torque` of nodal forces, and `fluid_force`.
  void add_force_columns(const NodalVectors<dim> &forces, const Vec<dim> &fluid_force,
                         StatisticsRow &row) const;

  Section section_;
  Structure<dim> &structure_;
  const DeltaFunction<dim> &kernel_;
  Domain<dim> domain_;
  const Clock &clock_;
  MPI_Comm comm_;
  StateList state_;
  std::unique_ptr<Skin<dim>> skin_;
  NodalVectors<dim> position_;
  NodalVectors<dim> velocity_;
  NodalVectors<dim> previous_velocity_;
  NodalVectors<dim> force_;
};

} // namespace isochor
