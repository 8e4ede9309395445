#include <isochor/motion/own/inertia.h>
#include <isochor/solid/elements/nodal_matrix.h>

namespace isochor {

template <int dim>
NodalInertia<dim>::NodalInertia(std::vector<double> masses, const Vec<dim> &gravity,
                                const NodeHistory<dim> &history, const StateList::Ids &node_ids,
                                bool is_light)
    : masses_(std::move(masses)), gravity_(gravity), history_(&history), node_ids_(&node_ids),
      is_light_(is_light), fluid_acceleration_(masses_.size()),
      earlier_acceleration_(masses_.size())
{
}

template <int dim>
void NodalInertia<dim>::keep_state(StateList &state)
{
  if (!is_light_)
    return;
  state.keep("fluid_acceleration", fluid_acceleration_, *node_ids_, false);
  state.keep("earlier_fluid_acceleration", earlier_acceleration_, *node_ids_, false);
}

template <int dim>
void NodalInertia<dim>::see_fluid(const NodalVectors<dim> &velocity, double dt)
{
  for (std::size_t i = 0; i < masses_.size() && dt > 0; ++i) {
    earlier_acceleration_[i] = fluid_acceleration_[i];
    for (int d = 0; d < dim; ++d)
      fluid_acceleration_[i][d] = (velocity[i][d] - fluid_velocity_[i][d]) / dt;
  }
  fluid_velocity_ = velocity;
}

template <int dim>
void NodalInertia<dim>::before_forces(const NodalState<dim> &state)
{
  history_->differentiate(state.dt, 2, acceleration_);
}

template <int dim>
void NodalInertia<dim>::add_force(const NodalState<dim> &state, Vec<dim> *force)
{
  const NodalVectors<dim> &last = history_->last();
  for (std::size_t i = 0; i < masses_.size(); ++i)
    for (int d = 0; d < dim; ++d) {
      const double acceleration = masses_[i] < 0
                                      ? 2 * fluid_acceleration_[i][d] - earlier_acceleration_[i][d]
                                      : acceleration_.rate * (state.position[i][d] - last[i][d]) +
                                            acceleration_.offset[i][d];
      force[i][d] += masses_[i] * (gravity_[d] - acceleration);
    }
}

template <int dim>
void NodalInertia<dim>::add_tangent(const NodalState<dim> &, const Tangent &tangent)
{
  for (int i = 0; i < static_cast<int>(masses_.size()); ++i)
    for (int d = 0; d < dim; ++d)
      tangent.matrix.block(i, i)[d * tangent.matrix.width() + d] +=
          std::max(masses_[i], 0.0) * acceleration_.rate;
}

template class NodalInertia<2>;
template class NodalInertia<3>;

} // namespace isochor
