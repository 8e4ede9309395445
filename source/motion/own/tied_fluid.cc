#include <isochor/base/mpi.h>
#include <isochor/base/points.h>
#include <isochor/motion/own/tied_fluid.h>

namespace isochor {
namespace {

/// Of conjugate gradients. The ties take up what is left in the first steps.
constexpr int n_iterations = 40;

/// Of the mobility of a point's own fluid. It keeps the forces that the grid cannot see small.
constexpr double regularisation = 1e-4;

} // namespace

template <int dim>
TiedFluid<dim>::TiedFluid(Fluid<dim> &fluid, const DeltaFunction<dim> &kernel,
                          const NodalVectors<dim> &points)
    : fluid_(&fluid), coupling_(fluid.grid(), kernel, points), mirrors_(fluid)
{
  fluid.damp_ringing();
}

template <int dim>
bool TiedFluid<dim>::is_near_side(const NodalVectors<dim> &points) const
{
  const Domain<dim> &domain = fluid_->grid().domain();
  const double reach = ghost_width * domain.finest_spacing();
  bool is_near = false;
  for (int d = 0; d < dim; ++d)
    for (std::size_t i = 0; i < points.size() && !domain.periodic[d] && !is_near; ++i)
      is_near = points[i][d] < domain.lower[d] + reach || points[i][d] > domain.upper[d] - reach;
  return mpi::any(is_near, fluid_->grid().comm());
}

template <int dim>
void TiedFluid<dim>::interpolate_velocity(const NodalVectors<dim> &points,
                                          NodalVectors<dim> &values)
{
  const auto work = [&] { coupling_.interpolate(fluid_->velocity(), values); };
  is_near_side(points) ? mirrors_.interpolate(work) : work();
}

template <int dim>
void TiedFluid<dim>::spread(const NodalVectors<dim> &points, const NodalVectors<dim> &forces,
                            FaceField<dim> &density)
{
  const auto work = [&] { coupling_.spread(forces, density); };
  is_near_side(points) ? mirrors_.spread(density, work) : work();
}

/// Solves (S* P S / ρ + ε/m) f = V − U for the impulses f, with m each point's mass of fluid.
template <int dim>
void TiedFluid<dim>::impose(const Ties<dim> &ties, const NodalVectors<dim> &velocity)
{
  const int n = ties.n_points();
  MPI_Comm comm = fluid_->grid().comm();
  std::vector<double> masses(n);
  for (int i = 0; i < n; ++i)
    masses[i] = fluid_->problem().density *
                (i < ties.n_ties() ? ties.areas()[i] * fluid_->grid().domain().finest_spacing()
                                   : ties.deep_volume(i));
  const auto tied_part = [&](int i, const Point &vector) {
    const Point normal = to_point(ties.normals()[i]);
    return masses[i] == 0 ? Point{} : i < ties.n_ties() ? dot(vector, normal) * normal : vector;
  };
  const auto respond = [&](const std::vector<Point> &impulses) -> const FaceField<dim> & {
    NodalVectors<dim> forces(n);
    std::transform(impulses.begin(), impulses.end(), forces.begin(), to_vec<dim>);
    return fluid_->mobility([&](FaceField<dim> &density) { coupling_.spread(forces, density); },
                            PressureResponse::full);
  };

  NodalVectors<dim> values;
  coupling_.interpolate(fluid_->velocity(), values);
  std::vector<Point> impulses(n);
  std::vector<Point> residual(n);
  std::vector<Point> direction(n);
  std::vector<Point> image(n);
  for (int i = 0; i < n; ++i)
    residual[i] = tied_part(i, to_point(velocity[i]) - to_point(values[i]));
  double last_size = 0;
  double first_size = 0;
  for (int iteration = 0; iteration < n_iterations; ++iteration) {
    double size = 0;
    for (int i = 0; i < n; ++i)
      size += masses[i] * dot(residual[i], residual[i]);
    size = mpi::sum(size, comm);
    first_size = std::max(first_size, size);
    if (size <= 1e-6 * first_size)
      break;
    for (int i = 0; i < n; ++i)
      direction[i] =
          masses[i] * residual[i] + (iteration > 0 ? size / last_size : 0) * direction[i];
    coupling_.interpolate(respond(direction), values);
    double curvature = 0;
    for (int i = 0; i < n; ++i) {
      image[i] = tied_part(i, to_point(values[i]) +
                                  (masses[i] > 0 ? regularisation / masses[i] : 0) * direction[i]);
      curvature += dot(direction[i], image[i]);
    }
    const double length = size / mpi::sum(curvature, comm);
    for (int i = 0; i < n; ++i) {
      impulses[i] = impulses[i] + length * direction[i];
      residual[i] = residual[i] - length * image[i];
    }
    last_size = size;
  }
  if (first_size == 0)
    return;

  FluidState<dim> state = fluid_->state();
  const FaceField<dim> &change = respond(impulses);
  for (int c = 0; c < dim; ++c)
    for (Offset o = 0; o < change[c].size(); ++o)
      state.velocity[c][o] += change[c][o];
  fluid_->restore(state, 0);
}

template class TiedFluid<2>;
template class TiedFluid<3>;

} // namespace isochor
