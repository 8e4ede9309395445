#pragma once

#include <isochor/solid/loads/nodal_coefficient.h>
#include <isochor/solid/term.h>

namespace isochor {

/// The drag −η U per unit measure of a whole structure, from its entry `Damping`.
template <int dim>
class Damping : public Term<dim> {
public:
  /// `nodes` are all the owned ones.
  Damping(const Section &structure, WeightedNodes nodes)
      : nodes_(std::move(nodes)), coefficient_(structure, "Damping", dim, nodes_)
  {
  }

  void add_force(const NodalState<dim> &state, Vec<dim> *force) override
  {
    const int n_nodes = nodes_.size();
    for (int i = 0; i < n_nodes; ++i) {
      const double coefficient = coefficient_[i];
      const Vec<dim> velocity = state.velocity[i];
      for (int d = 0; d < dim; ++d)
        force[i][d] -= coefficient * velocity[d];
    }
  }

  bool depends_on_velocity() const override { return !coefficient_.is_zero(); }
  void step_changed() override { coefficient_.step_changed(nodes_); }

private:
  WeightedNodes nodes_;
  NodalCoefficient coefficient_;
};

} // namespace isochor
