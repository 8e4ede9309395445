#include <isochor/contact/wall_contact.h>

#include <algorithm>

namespace isochor {
namespace {

/// In cells: the length of a spring.
constexpr double full_gap = 1;

/// Stability numbers. The wall stops most of the flow that a spring would drive, so they fit into
/// the margin that the step keeps. Of a filled body only a thin layer touches.
constexpr double number_of_sheet = 1;
constexpr double number_of_layer = 2;

} // namespace

template <int dim>
WallContact<dim>::WallContact(const Structure<dim> &structure,
                              const std::vector<double> &fluid_masses, const Domain<dim> &domain,
                              const FluidProblem<dim> &problem, RigidSystem<dim> &rigid)
    : search_({full_gap, 0, full_gap}, structure.mesh().initial_position().data(),
              static_cast<int>(fluid_masses.size()), structure.mesh().initial_position(), domain,
              problem.boundaries, rigid, structure.mesh().comm()),
      dx_(domain.finest_spacing()),
      number_(structure.mesh().is_filled() ? number_of_layer : number_of_sheet),
      masses_(fluid_masses)
{
  const NodalVectors<dim> held = structure.tethers().weights(WhichTethers::all);
  for (int i = 0; i < static_cast<int>(masses_.size()); ++i)
    if (masses_[i] == 0 || *std::min_element(held[i].begin(), held[i].end()) > 0)
      search_.leave_out(i);
}

template <int dim>
void WallContact<dim>::before_forces(const NodalState<dim> &state)
{
  pushes_.clear();
  for (const auto &meeting : search_.find(state.position, state.time)) {
    const double stiffness = spring_stiffness(number_, masses_[meeting.point], state.spring_step);
    const Point push = stiffness * (meeting.gap - meeting.distance) * meeting.normal;
    pushes_.emplace_back(meeting.point, push);
    if (state.dt > 0)
      search_.push_back(meeting, state.position[meeting.point], push);
  }
}

template <int dim>
void WallContact<dim>::add_force(const NodalState<dim> &, Vec<dim> *force)
{
  for (const auto &[node, push] : pushes_)
    for (int d = 0; d < dim; ++d)
      force[node][d] += push[d];
}

template <int dim>
double WallContact<dim>::depth(const NodalVectors<dim> &position, double time)
{
  double deepest = 0;
  for (const auto &meeting : search_.find(position.data(), time))
    deepest = std::max(deepest, meeting.gap - meeting.distance);
  return deepest / (full_gap * dx_);
}

template class WallContact<2>;
template class WallContact<3>;

} // namespace isochor
