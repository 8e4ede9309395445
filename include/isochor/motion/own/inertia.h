#pragma once

#include <isochor/motion/own/node_history.h>
#include <isochor/solid/term.h>

namespace isochor {

/// m (g − a), for the mass m that each node has beyond the fluid in its place, which comes along.
///
/// A negative mass would run away from its ties. So where m < 0, a is the fluid's acceleration at
/// the node, extrapolated from the last two steps. That is stable for any solid that has a mass at
/// all.
template <int dim>
class NodalInertia final : public Term<dim> {
public:
  NodalInertia(std::vector<double> masses, const Vec<dim> &gravity, const NodeHistory<dim> &history,
               const StateList::Ids &node_ids, bool is_light);

  /// Whether any rank's nodes need the fluid's velocity.
  bool is_light() const { return is_light_; }

  /// Takes the fluid's velocity at the nodes: after a step of this length, or with 0 at any time.
  void see_fluid(const NodalVectors<dim> &velocity, double dt);

  void before_forces(const NodalState<dim> &state) override;
  void add_force(const NodalState<dim> &state, Vec<dim> *force) override;
  void add_tangent(const NodalState<dim> &state, const Tangent &tangent) override;
  void keep_state(StateList &state) override;

private:
  std::vector<double> masses_;
  Vec<dim> gravity_;
  const NodeHistory<dim> *history_;
  const StateList::Ids *node_ids_;
  bool is_light_;
  typename NodeHistory<dim>::Derivative acceleration_;
  NodalVectors<dim> fluid_velocity_;
  NodalVectors<dim> fluid_acceleration_;
  NodalVectors<dim> earlier_acceleration_;
};

} // namespace isochor
