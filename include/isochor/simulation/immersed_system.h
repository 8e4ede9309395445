#pragma once

#include <isochor/fluid/fluid.h>
#include <isochor/simulation/clock.h>
#include <isochor/simulation/immersed_body.h>

#include <deque>

namespace isochor {

/// All bodies in the fluid, and their phases of a step. Everything here is collective.
template <int dim>
class ImmersedSystem {
public:
  using BodyList = std::vector<ImmersedBody<dim> *>;

  /// Nodal values for each body of a BodyList.
  using Vectors = std::vector<NodalVectors<dim>>;

  static void declare_parameters(Schema &root);
  ImmersedSystem(const Section &root, const Domain<dim> &domain, GeometryMeshes &meshes,
                 MPI_Comm comm);

  /// Puts the bodies into a fluid, which must last until the next call: where they are now, or in
  /// states that they had.
  void place(Fluid<dim> &fluid);
  void place(Fluid<dim> &fluid, const std::vector<BodyState<dim>> &states);
  std::vector<BodyState<dim>> states() const;

  /// Completes the bodies' set-up, after the first place().
  void enter(RigidSystem<dim> &rigid);

  void unwind_tethers(double time);

  /// `next` is the clock at the end of the step.
  void move_to_midpoint(const Clock &next);
  void spread_forces(double time);
  void move_to_end();

  /// Evaluates the forces where the bodies are now, for output before any step.
  void update_forces(double time);

  /// S* P S f / density: the velocities that nodal forces f give the same nodes in unit time, from
  /// rest and without viscosity. It is symmetric, and positive semidefinite.
  Vectors mobility(const BodyList &bodies, const Vectors &forces, PressureResponse pressure);

  void add_statistics(const Clock &clock, StatisticsRow &row);

  std::deque<ImmersedBody<dim>> &bodies() { return bodies_; }
  const std::deque<ImmersedBody<dim>> &bodies() const { return bodies_; }
  std::int64_t n_nodes() const;

  /// The bodies whose structure passes a test.
  template <class Test>
  BodyList bodies_where(Test test)
  {
    BodyList chosen;
    for (ImmersedBody<dim> &body : bodies_)
      if (test(body.structure()))
        chosen.push_back(&body);
    return chosen;
  }

private:
  std::deque<ImmersedBody<dim>> bodies_;
  Fluid<dim> *fluid_ = nullptr;
};

} // namespace isochor
