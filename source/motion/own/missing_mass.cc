#include <isochor/base/mpi.h>
#include <isochor/motion/own/missing_mass.h>
#include <isochor/rigid/inertia.h>

namespace isochor {

template <int dim>
MissingMass<dim>::MissingMass(FillingPoints<dim> points, const Vec<dim> *excess_densities,
                              const Ties<dim> &ties, const Vec<dim> &gravity, MPI_Comm comm)
    : filling_(std::move(points)), ties_(&ties), gravity_(to_point(gravity)), comm_(comm),
      masses_(filling_.volumes), parts_(ties.layout().n_parts), places_(masses_.size()),
      forces_(masses_.size())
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
  for (std::size_t p = 0; p < parts_.size(); ++p)
    for (int i = 0; i < Screw::size; ++i) {
      const std::string number = std::to_string(p * Screw::size + i);
      state.keep("rigid_velocity_" + number, parts_[p].velocity[i]);
      state.keep("foreseen_velocity_" + number, parts_[p].foreseen[i]);
    }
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
void MissingMass<dim>::follow(const NodalVectors<dim> &places, const NodalVectors<dim> &velocities,
                              double last_dt, double dt)
{
  const std::vector<int> &part_of = ties_->layout().part_of;
  const std::vector<double> &areas = ties_->areas();
  std::vector<std::array<double, 4>> firsts(parts_.size());
  for (int i = 0; i < ties_->n_ties(); ++i)
    for (int d = 0; d <= dim; ++d)
      firsts[part_of[i]][d] += areas[i] * (d < dim ? places[i][d] : 1);
  for (std::size_t p = 0; p < parts_.size(); ++p) {
    mpi::reduce(firsts[p], MPI_SUM, comm_);
    for (int d = 0; d < dim; ++d)
      parts_[p].center[d] = firsts[p][dim] > 0 ? firsts[p][d] / firsts[p][dim] : 0;
  }

  std::vector<std::pair<Moments, Screw>> sums(parts_.size());
  for (int i = 0; i < ties_->n_ties(); ++i) {
    const Point arm = to_point(places[i]) - parts_[part_of[i]].center;
    sums[part_of[i]].first.add(areas[i], arm);
    sums[part_of[i]].second += Screw::of_force(areas[i] * to_point(velocities[i]), arm);
  }
  constexpr std::size_t n_bytes = sizeof(sums[0]);
  MPI_Allreduce(MPI_IN_PLACE, sums.data(), static_cast<int>(sums.size() * n_bytes / sizeof(double)),
                MPI_DOUBLE, MPI_SUM, comm_);
  const Directions directions{true, true, dim == 3, dim == 3, dim == 3, true};
  for (std::size_t p = 0; p < parts_.size(); ++p) {
    Part &part = parts_[p];
    const Screw velocity =
        inverse_within(Inertia::of(sums[p].first).matrix(), directions) * sums[p].second;
    if (last_dt == 0)
      part.velocity = part.foreseen = velocity;
    const Screw foreseen = velocity + (last_dt > 0 ? dt / last_dt : 0) * (velocity - part.velocity);
    part = {velocity, foreseen, 1 / dt * (foreseen - part.foreseen), part.center};
  }
}

template <int dim>
void MissingMass<dim>::spread(const Vec<dim> *position, FaceField<dim> &density, Vec<dim> *nodal)
{
  move_to(position);
  coupling_->locate(places_);
  for (int p = 0; p < filling_.points.size(); ++p) {
    const Part &part = parts_[ties_->layout().part_of_cell[filling_.points.cell_of[p]]];
    const Point arm = to_point(places_[p]) - part.center;
    const Point &spin = part.velocity.angular;
    forces_[p] = to_vec<dim>(
        masses_[p] * (gravity_ - part.acceleration.at(arm) - cross(spin, cross(spin, arm))));
    filling_.points.add(p, 1, forces_[p], nodal);
  }
  coupling_->spread(forces_, density);
}

template class MissingMass<2>;
template class MissingMass<3>;

} // namespace isochor
