#pragma once

#include <isochor/rigid/rigid_system.h>
#include <isochor/solid/structure.h>

namespace isochor {

/// Keeps an elastic structure off the box's walls and rigid bodies, by a spring on each node that
/// comes within a cell.
///
/// Closer to a wall the grid has no flow that could carry a node away again, and the wall takes up
/// its force, so the cells there would be crushed. The springs only push, and along the normal.
template <int dim>
class WallContact {
public:
  /// Collective. `fluid_masses` are the least that answer to a force on each owned node.
  WallContact(const Structure<dim> &structure, const std::vector<double> &fluid_masses,
              const Domain<dim> &domain, const FluidProblem<dim> &problem, RigidSystem<dim> &rigid);

  /// The springs are made for a step. Rigid bodies are pushed back.
  void add_force(const NodalVectors<dim> &position, double time, double step,
                 NodalVectors<dim> &force);

  /// The same, but nothing is pushed back.
  void add_trial_force(const NodalVectors<dim> &position, double time, double step,
                       NodalVectors<dim> &force);

  /// The largest compression of this rank's springs, as a share of their full length.
  double depth(const NodalVectors<dim> &position, double time);

private:
  /// What the nodes know of one rigid body.
  struct Obstacle {
    double distance(const Point &point) const
    {
      return table ? (*table)(point) : body->distance(point);
    }

    const RigidBody *body;
    std::optional<DistanceTable> table; ///< A moving body has one of its own.
    std::vector<double> lengths;        ///< of the springs

    /// A fixed body need not be looked for again until a node is this far from where it looked.
    std::vector<double> squared_clearances;
    NodalVectors<dim> checked_at;
  };

  /// These call push(node, compression, wall) for each spring that is compressed. The wall is its
  /// normal, or the number of a rigid body.
  template <class Push>
  void for_each_at_sides(const NodalVectors<dim> &position, double time, Push push);
  template <class Push>
  void for_each_at_bodies(const NodalVectors<dim> &position, Push push);

  /// Calls react(body, force, point) for each spring that pushes a node off a rigid body.
  template <class React>
  void add_springs(const NodalVectors<dim> &position, double time, double step,
                   NodalVectors<dim> &force, React react);

  Point in_box(const Vec<dim> &position) const;

  bool is_wall(int direction, int outward, const Vec<dim> &position, double time) const;

  Domain<dim> domain_;
  const Boundaries<dim> *boundaries_;
  RigidSystem<dim> *rigid_;
  std::vector<Obstacle> obstacles_;
  const NodalVectors<dim> *start_;
  double range_;
  std::vector<double> masses_; ///< stiffness times the step squared; 0 on a tethered node

  /// By direction, for the lower and upper side: a spring's length over its node's first distance.
  std::array<std::array<double, 2>, dim> reach_{};
};

} // namespace isochor
