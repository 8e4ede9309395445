#pragma once

#include <isochor/contact/wall_search.h>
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
  WallSearch<dim> search_;
  double dx_;
  double number_; ///< see spring_stiffness()
  std::vector<double> masses_;
  std::vector<std::pair<int, Point>> pushes_; ///< on the nodes that touch
};

} // namespace isochor
