#pragma once

#include <isochor/motion/own/node_history.h>
#include <isochor/solid/term.h>

namespace isochor {

/// m (g − a), for the mass m that each node has beyond the fluid in its place, which comes along.
/// None is negative; see MissingMass.
template <int dim>
class NodalInertia final : public Term<dim> {
public:
  NodalInertia(std::vector<double> masses, const Vec<dim> &gravity, const NodeHistory<dim> &history)
      : masses_(std::move(masses)), gravity_(gravity), history_(&history)
  {
  }

  void before_forces(const NodalState<dim> &state) override;
  void add_force(const NodalState<dim> &state, Vec<dim> *force) override;
  void add_tangent(const NodalState<dim> &state, const Tangent &tangent) override;

private:
  std::vector<double> masses_;
  Vec<dim> gravity_;
  const NodeHistory<dim> *history_;
  typename NodeHistory<dim>::Derivative acceleration_;
};

} // namespace isochor
