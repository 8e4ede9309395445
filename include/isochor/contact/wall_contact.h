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
class WallContact final : public Term<dim> {
public:
  /// Collective. `fluid_masses` are the least that answer to a force on each owned node.
  WallContact(const Structure<dim> &structure, const std::vector<double> &fluid_masses,
              const Domain<dim> &domain, const FluidProblem<dim> &problem, RigidSystem<dim> &rigid);

  /// Finds the springs that are compressed. In a step they push the rigid bodies back.
  void before_forces(const NodalState<dim> &state) override;
  void add_force(const NodalState<dim> &state, Vec<dim> *force) override;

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
  void for_each_at_sides(const Vec<dim> *position, double time, Push push);
  template <class Push>
  void for_each_at_bodies(const Vec<dim> *position, Push push);

  Point in_box(const Vec<dim> &position) const;

  bool is_wall(int direction, int outward, const Vec<dim> &position, double time) const;

  Domain<dim> domain_;
  const Boundaries<dim> *boundaries_;
  RigidSystem<dim> *rigid_;
  std::vector<Obstacle> obstacles_;
  const NodalVectors<dim> *start_;
  double range_;
  double number_;                                     ///< see spring_stiffness()
  std::vector<double> masses_;                        ///< 0 on a tethered node
  std::vector<std::pair<std::size_t, Point>> pushes_; ///< on the nodes that touch

  /// By direction, for the lower and upper side: a spring's length over its node's first distance.
  std::array<std::array<double, 2>, dim> reach_{};
};

} // namespace isochor
