#include <isochor/base/mpi.h>
#include <isochor/base/timer.h>
#include <isochor/coupling/coupling.h>

namespace isochor {

template <int dim>
Coupling<dim>::Coupling(const Grid<dim> &grid, const DeltaFunction<dim> &delta,
                        const NodalVectors<dim> &anchors)
    : comm_(grid.comm()), delta_(&delta), routing_(grid, ghost_width - 0.5 * delta.width)
{
  routing_.route(anchors);
}

template <int dim>
void Coupling<dim>::locate(const NodalVectors<dim> &positions)
{
  const Timer timer(Phase::interpolation);
  if (mpi::any(routing_.is_outdated(positions), comm_))
    routing_.route(positions);
  positions_ = &positions;
  routing_.send(positions, received_positions_);
}

template <int dim>
void Coupling<dim>::interpolate(const FaceField<dim> &field, NodalVectors<dim> &values)
{
  interpolate_mean(field, field, values);
}

template <int dim>
void Coupling<dim>::interpolate_mean(const FaceField<dim> &a, const FaceField<dim> &b,
                                     NodalVectors<dim> &values)
{
  const Timer timer(Phase::interpolation);
  values.resize(positions_->size());
  received_values_.resize(routing_.n_received());
  for (const NodeGroup<dim> &group : routing_.received_groups())
    delta_->interpolate(group, received_positions_.data(), a, b, received_values_.data());
  for (const NodeGroup<dim> &group : routing_.local_groups())
    delta_->interpolate(group, positions_->data(), a, b, values.data());
  routing_.send_back(received_values_, values);
}

template <int dim>
void Coupling<dim>::spread(const NodalVectors<dim> &forces, FaceField<dim> &density)
{
  const Timer timer(Phase::spreading);
  routing_.send(forces, received_values_);
  for (const NodeGroup<dim> &group : routing_.local_groups())
    delta_->spread(group, positions_->data(), forces.data(), density);
  for (const NodeGroup<dim> &group : routing_.received_groups())
    delta_->spread(group, received_positions_.data(), received_values_.data(), density);
}

template class Coupling<2>;
template class Coupling<3>;

} // namespace isochor
