#include <isochor/solid/elements/nodal_matrix.h>
#include <isochor/solid/term.h>

namespace isochor {

template <int dim>
void Term<dim>::add_tangent(const NodalState<dim> &state, const Tangent &tangent)
{
  if (!depends_on_position() && !depends_on_velocity())
    return;
  NodalMatrix &matrix = tangent.matrix;
  for (int k = 0; k < dim; ++k)
    for (const double nudge : {-tangent.nudge, tangent.nudge}) {
      NodalVectors<dim> position(state.position, state.position + matrix.n_nodes());
      NodalVectors<dim> velocity(state.velocity, state.velocity + matrix.n_owned());
      for (int i = 0; i < matrix.n_owned(); ++i) {
        position[i][k] += nudge;
        velocity[i][k] += tangent.velocity_rate * nudge;
      }
      NodalVectors<dim> force(position.size());
      add_force({position.data(), velocity.data(), state.time, state.dt}, force.data());
      for (int i = 0; i < matrix.n_owned(); ++i)
        for (int d = 0; d < dim; ++d)
          matrix.block(i, i)[d * matrix.width() + k] -= force[i][d] / (2 * nudge);
    }
}

template class Term<2>;
template class Term<3>;

} // namespace isochor
