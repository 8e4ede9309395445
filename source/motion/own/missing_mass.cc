#include <isochor/motion/own/missing_mass.h>

namespace isochor {

template <int dim>
MissingMass<dim>::MissingMass(FillingPoints<dim> points, const Vec<dim> *excess_densities)
    : filling_(std::move(points)), masses_(filling_.volumes), places_(masses_.size()),
      acceleration_(masses_.size()), earlier_acceleration_(masses_.size())
{
  const MaterialPoints<dim> &filling = filling_.points;
  for (int p = 0; p < filling.size(); ++p) {
    // A quadratic element may overshoot where the density jumps.
    double least = 0;
    for (int a = 0; a < filling.table.n_nodes; ++a)
      least = std::min(least, excess_densities[filling.nodes(p)[a]][0]);
    masses_[p] *= std::clamp(filling.value(p, excess_densities)[0], least, 0.0);
  }
}

template <int dim>
void MissingMass<dim>::keep_state(StateList &state)
{
  state.keep("fluid_acceleration", acceleration_, filling_.ids, false);
  state.keep("earlier_fluid_acceleration", earlier_acceleration_, filling_.ids, false);
}

template <int dim>
void MissingMass<dim>::move_to(const Vec<dim> *position)
{
  for (int p = 0; p < filling_.points.size(); ++p)
    places_[p] = filling_.points.value(p, position);
}

template <int dim>
void MissingMass<dim>::place(const Grid<dim> &grid, const DeltaFunction<dim> &kernel,
                             const Vec<dim> *position)
{
  move_to(position);
  coupling_.emplace(grid, kernel, places_);
}

template <int dim>
void MissingMass<dim>::see_flow(const Vec<dim> *position, const FaceField<dim> &velocity, double dt)
{
  move_to(position);
  coupling_->locate(places_);
  coupling_->interpolate(velocity, values_);
  if (dt > 0)
    acceleration_.swap(earlier_acceleration_);
  for (std::size_t p = 0; p < masses_.size() && dt > 0; ++p)
    for (int d = 0; d < dim; ++d)
      acceleration_[p][d] = (values_[p][d] - velocity_[p][d]) / dt;
  velocity_ = values_;
}

template <int dim>
void MissingMass<dim>::spread(const Vec<dim> *position, FaceField<dim> &density, Vec<dim> *nodal)
{
  move_to(position);
  coupling_->locate(places_);
  for (int p = 0; p < filling_.points.size(); ++p) {
    for (int d = 0; d < dim; ++d)
      values_[p][d] = -masses_[p] * (2 * acceleration_[p][d] - earlier_acceleration_[p][d]);
    filling_.points.add(p, 1, values_[p], nodal);
  }
  coupling_->spread(values_, density);
}

template class MissingMass<2>;
template class MissingMass<3>;

} // namespace isochor
