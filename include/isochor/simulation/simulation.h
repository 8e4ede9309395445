#pragma once

#include <isochor/fluid/fluid_sketch.h>
#include <isochor/rigid/rigid_system.h>
#include <isochor/simulation/averages.h>
#include <isochor/simulation/immersed_system.h>
#include <isochor/simulation/refinement.h>

#include <deque>
#include <memory>
#include <variant>

namespace isochor {

/// A state between two steps. With the fluid's whole state a simulation goes on from it bit for
/// bit.
template <int dim>
struct Snapshot {
  Clock clock;
  double travel = 0; ///< since the grid was last reviewed
  std::shared_ptr<const Grid<dim>> grid;
  std::variant<FluidSketch<dim>, FluidState<dim>> fluid;
  std::vector<BodyState> bodies;
  std::vector<RigidState> rigid;
  typename Averages<dim>::State averages;
};

/// The fluid and the bodies in it. Every call that changes it is collective.
template <int dim>
class Simulation {
public:
  static void declare_parameters(Schema &root);

  /// Reads the case, and builds the grid and the initial state. The meshes and the past motion are
  /// a checkpoint's.
  Simulation(const Section &root, const Domain<dim> &domain, GeometryMeshes meshes, MPI_Comm comm,
             const PastMotion &past = {});
  Simulation(const Simulation &) = delete;
  Simulation &operator=(const Simulation &) = delete;

  /// Completes the initial state with the pressure and the forces, once the first step is known.
  void start(double dt);

  /// One step of the method; see Clock::after(). After a SimulationError only restore() makes it
  /// usable again.
  void advance(double dt, double landing);

  /// Moves to another grid if the structures or the flow have moved on. Returns whether it did.
  bool adapt_grid();

  /// With a sketch of the fluid.
  void save(Snapshot<dim> &snapshot) const;
  void restore(Snapshot<dim> snapshot);

  MPI_Comm comm() const { return comm_; }
  const Clock &clock() const { return clock_; }
  const Domain<dim> &domain() const { return grid().domain(); }
  const Grid<dim> &grid() const { return fluid_->grid(); }
  Fluid<dim> &fluid() { return *fluid_; }
  const Fluid<dim> &fluid() const { return *fluid_; }
  ImmersedSystem<dim> &immersed() { return immersed_; }
  const ImmersedSystem<dim> &immersed() const { return immersed_; }
  CarriedSystem<dim> &carried() { return immersed_.carried(); }
  std::deque<ImmersedBody<dim>> &bodies() { return immersed_.bodies(); }
  const std::deque<ImmersedBody<dim>> &bodies() const { return immersed_.bodies(); }
  const RigidSystem<dim> &rigid() const { return rigid_; }
  const std::vector<WallProbe> &wall_probes() const { return wall_probes_; }
  const Averages<dim> &averages() const { return averages_; }
  const GeometryMeshes &geometry_meshes() const { return meshes_; }

  /// The estimate of check_memory() for the present grid.
  double memory() const { return memory_; }

  /// The last step's largest displacement along an axis, in finest cells.
  double courant_number() const
  {
    return fluid_->max_speed() * clock_.dt / domain().finest_spacing();
  }

private:
  void regrid(const std::vector<Box<dim>> &demands);
  std::unique_ptr<Fluid<dim>> make_fluid(std::shared_ptr<const Grid<dim>> grid);

  MPI_Comm comm_;
  std::string grid_location_;
  Clock clock_;
  FluidProblem<dim> problem_;
  GeometryMeshes meshes_;
  ImmersedSystem<dim> immersed_;
  RigidSystem<dim> rigid_;
  std::vector<WallProbe> wall_probes_;
  Averages<dim> averages_;
  Refinement<dim> refinement_;
  std::unique_ptr<Fluid<dim>> fluid_;
  double travel_ = 0;
  double memory_ = 0;
};

} // namespace isochor
