#pragma once

#include <isochor/rigid/rigid_system.h>
#include <isochor/solid/structure.h>

namespace isochor {

/// What holds a solid that solves its own equation: its automatic tethers, the rigid bodies that it
/// reaches into, and the sides of the box that it starts on. They are constraints, and their force
/// is a reaction.
///
/// A free body is the exception. It feels the solid explicitly, so it holds its nodes by springs
/// that are as stiff as its own mass allows. Those are this term's force.
template <int dim>
class Supports final : public Term<dim> {
public:
  /// In cells. A node that starts so near to a wall is on it.
  static constexpr double touching = 0.1;

  /// Collective.
  Supports(Structure<dim> &structure, const Domain<dim> &domain, const FluidProblem<dim> &problem,
           RigidSystem<dim> &rigid);

  /// By owned node and component: 0 if it is given, and else 1.
  const NodalVectors<dim> &free() const { return free_; }

  /// Collective. By local node: whether a wall holds it in any way.
  std::vector<bool> nodes_on_walls() const;

  /// By owned node: 1 in the direction across a slip side that it starts on.
  const NodalVectors<dim> &mirrors() const { return mirrors_; }

  /// Each speaks of all ranks.
  bool hold_any() const { return hold_any_; }
  bool hold_all() const { return hold_all_; }
  bool has_walls() const { return has_walls_; }

  /// Sets the given components for the middle of a step.
  void place(double time, double dt, NodalVectors<dim> &position);

  /// The same for the velocity at t = 0.
  void set_initial_velocity(double dt, NodalVectors<dim> &velocity);

  void add_force(const NodalState<dim> &state, Vec<dim> *force) override;
  void add_tangent(const NodalState<dim> &state, const Tangent &tangent) override;

  /// Takes the forces that a solved step leaves, and gives the rigid bodies their share. Returns
  /// the largest stretch of this rank's springs.
  double react(const NodalState<dim> &state, const NodalVectors<dim> &unbalanced);

  /// Of the walls on each owned node, in the last step.
  const NodalVectors<dim> &wall_forces() const { return wall_forces_; }

private:
  struct Root {
    int node;
    Point first_arm; ///< from the body's centre
    Point arm{};     ///< as last placed, like the next two
    Point target{};
    Point velocity{};
  };

  struct Holder {
    std::size_t body;
    std::vector<Root> roots;
    double mass_per_node = 0; ///< of a free body; 0 for another
  };

  void find_roots(std::size_t b, double fluid_density);
  void find_nodes_on_side(int direction, int outward, const Boundaries<dim> &boundaries);
  Point spring_force(const Holder &holder, const Root &root, const NodalState<dim> &state) const;

  Structure<dim> *structure_;
  Domain<dim> domain_;
  RigidSystem<dim> *rigid_;
  std::vector<Holder> holders_;
  NodalVectors<dim> tethered_; ///< positive in the components that tethers give
  NodalVectors<dim> on_sides_; ///< 1 in those that sides of the box give
  NodalVectors<dim> mirrors_;
  NodalVectors<dim> free_;
  NodalVectors<dim> is_root_; ///< in the first component
  NodalVectors<dim> wall_forces_;
  bool hold_any_ = false;
  bool hold_all_ = false;
  bool has_walls_ = false;
};

} // namespace isochor
