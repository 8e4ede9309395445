#pragma once

#include <isochor/motion/own/node_history.h>
#include <isochor/solid/term.h>

namespace isochor {

/// w − m a. A filled solid's nodes have the mass m beyond that of the fluid in their place, which
/// comes along, and none is negative; see MissingMass. A shell's have their whole mass. The weight
/// w is that in the fluid.
template <int dim>
class NodalInertia final : public Term<dim> {
public:
  NodalInertia(std::vector<double> masses, std::vector<double> excess_masses,
               const Vec<dim> &gravity, const NodeHistory<dim> &history)
      : masses_(std::move(masses)), excess_masses_(std::move(excess_masses)), gravity_(gravity),
        history_(&history)
  {
  }

  void before_forces(const NodalState<dim> &state) override;
  void add_force(const NodalState<dim> &state, Vec<dim> *force) override;
  void add_tangent(const NodalState<dim> &state, const Tangent &tangent) override;

private:
  std::vector<double> masses_;
  std::vector<double> excess_masses_;
  Vec<dim> gravity_;
  const NodeHistory<dim> *history_;
  typename NodeHistory<dim>::Derivative acceleration_;
};

} // namespace isochor
