#include <isochor/motion/own/inertia.h>
#include <isochor/solid/elements/nodal_matrix.h>

namespace isochor {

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
      const double acceleration =
          acceleration_.rate * (state.position[i][d] - last[i][d]) + acceleration_.offset[i][d];
      force[i][d] += excess_masses_[i] * gravity_[d] - masses_[i] * acceleration;
    }
}

template <int dim>
void NodalInertia<dim>::add_tangent(const NodalState<dim> &, const Tangent &tangent)
{
  for (int i = 0; i < static_cast<int>(masses_.size()); ++i)
    for (int d = 0; d < dim; ++d)
      tangent.matrix.block(i, i)[d * tangent.matrix.width() + d] += masses_[i] * acceleration_.rate;
}

template class NodalInertia<2>;
template class NodalInertia<3>;

} // namespace isochor
