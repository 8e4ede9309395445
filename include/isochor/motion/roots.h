#pragma once

#include <isochor/fluid/fluid.h>
#include <isochor/geometry/shape_table.h>
#include <isochor/rigid/rigid_system.h>
#include <isochor/solid/structure.h>

namespace isochor {

/// The parts of a structure that start in or on a rigid body or a side of the box. That wall holds
/// them: it takes up their forces, which move no fluid.
template <int dim>
class Roots {
public:
  /// Collective.
  Roots(Structure<dim> &structure, const Domain<dim> &domain, const FluidProblem<dim> &problem,
        const RigidSystem<dim> &rigid);

  /// By component: 0 for a node whose force a wall takes up, and 1 for one that is clear of walls.
  const Vec<dim> &exposure(std::size_t node) const { return exposure_[node]; }

  /// Collective. −∫ p ∇H, with H the exposure: the fluid's pressure bears on a filled structure,
  /// and reaches the wall through its roots, without any force on a node.
  Vec<dim> pressure_force(Fluid<dim> &fluid, const NodalVectors<dim> &position) const;

  /// Once in each step. A tether cannot draw back a node that has crept within a rigid body, and
  /// would pull ever harder. So this moves such nodes a part of the way to their targets.
  void unwind_tethers(double time, NodalVectors<dim> &position);

private:
  struct TetheredNode {
    std::size_t node;
    const RigidBody *body;
    double distance; ///< from its wall at t = 0
  };

  double exposure_at(double distance) const;
  void find_in(const RigidBody &body);
  void find_on_side(int direction, int outward, const Boundaries<dim> &boundaries);
  void find_cells();

  Structure<dim> *structure_;
  Domain<dim> domain_;
  double dx_;
  bool exist_ = false;         ///< on any rank
  NodalVectors<dim> exposure_; ///< of the owned nodes, and then the ghosts
  std::vector<int> cells_;     ///< the filled ones in which the exposure varies
  ShapeTable table_;

  std::vector<TetheredNode> tethered_;
  WhichTethers unwound_ = WhichTethers::all;
  NodalVectors<dim> offsets_;
  NodalVectors<dim> weights_;
};

} // namespace isochor
