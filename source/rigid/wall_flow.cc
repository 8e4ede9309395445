#include <isochor/base/mpi.h>
#include <isochor/fluid/diagnostics/diagnostics.h>
#include <isochor/rigid/wall_flow.h>

namespace isochor {
namespace {

/// In cells. The body force is read so far into the fluid, as it may end at the wall.
constexpr double force_height = 0.01;

/// In cells: beyond this a body changes no distance that a stencil reads.
constexpr double stencil_reach = 7;

/// The parabola along the normal that has the wall's velocity and shear rate, and meets the
/// interpolated velocity where that is clear of the wall.
template <int dim>
Point velocity_above(const WallSite<dim> &site, const FaceField<dim> &velocity,
                     const Point &shear_rate)
{
  const WallPoint &point = site.point();
  const Point arm = point.body->drive().moves() ? point.body->arm(point.foot) : Point{};
  const auto linear = [&](double height) {
    return point.body->velocity().at(arm + height * point.normal) + height * shear_rate;
  };
  if (point.height == 0)
    return linear(0);
  Point clear{};
  for (int c = 0; c < dim; ++c)
    clear[c] = site.on_normal(velocity[c], c, clear_of_wall(dim));
  const double top = clear_of_wall(dim) * site.spacing();
  return linear(point.height) + std::pow(point.height / top, 2) * (clear - linear(top));
}

/// The velocity's Laplacian at the foot, from the momentum equation of the fluid that sticks there:
/// mu lap u = grad p - f + rho dU/dt. All three terms are of the middle of the last step, so those
/// that balance cancel.
template <int dim>
Point laplacian_at_wall(const Fluid<dim> &fluid, const RigidState &state, const WallPoint &point,
                        const Point &pressure_gradient)
{
  const FluidProblem<dim> &problem = fluid.problem();
  if (problem.viscosity == 0)
    return {};
  Point sum = pressure_gradient;
  if (problem.body_force) {
    const Domain<dim> &domain = fluid.grid().domain();
    const Vec<dim> x = domain.within(
        to_vec<dim>(point.foot + force_height * domain.finest_spacing() * point.normal));
    for (int c = 0; c < dim; ++c)
      sum[c] -= problem.body_force(x, fluid.state().pressure_time.value_or(0), c);
  }
  if (point.body->drive().moves()) {
    const Point arm = point.body->arm(point.foot);
    const Point spin = (state.velocity - fluid.state().last_dt / 2 * state.acceleration).angular;
    sum = sum + problem.density * (state.acceleration.at(arm) + cross(spin, cross(spin, arm)));
  }
  return 1 / problem.viscosity * sum;
}

} // namespace

template <int dim>
std::vector<WallFlow> WallSampler<dim>::measure(Fluid<dim> &fluid, const RigidSystem<dim> &rigid)
{
  const double viscosity = fluid.problem().viscosity;
  const double level = pressure_level(fluid);
  const Field &distance = fluid.solids()->wall_distance();
  const Field &distance_in_stubs = fluid.solids()->distance_in_stubs();
  const Field &pressure = fluid.pressure_with_ghosts();

  constexpr std::size_t n_values = 9;
  std::vector<double> values(points_.size() * n_values);
  const auto apply = [&](const Stencils &at, std::size_t p) {
    const WallPressure fit = at.pressure(pressure, level);
    const Point laplacian =
        laplacian_at_wall(fluid, rigid.states()[at.body], points_[p], fit.gradient);
    const WallShear shear =
        at.shear(fluid.velocity(), laplacian, viscosity > 0 ? fit.noise / viscosity : 0);
    const Point u = velocity_above(at.site, fluid.velocity(), shear.rate);
    const Point stress = viscosity * shear.rate;
    const std::array<double, n_values> own{u[0],          u[1],      u[2],      fit.value,
                                           stress[0],     stress[1], stress[2], shear.outer_speed,
                                           at.shear.gap()};
    std::copy(own.begin(), own.end(), &values[p * n_values]);
  };

  if (grid_.lock() != fluid.shared_grid()) {
    kept_.clear();
    kept_.resize(points_.size());
    n_kept_ = 0;
  }
  grid_ = fluid.shared_grid();
  std::vector<int> found;
  const auto is_calm = [&](const WallPoint &point) {
    if (!rigid.moves())
      return true;
    const double reach =
        stencil_reach *
        (point.body->shape().crosses_levels() ? rigid.fluid_box().base_dx : rigid.fluid_box().dx);
    rigid.region().find_bodies_in(Bounds{point.foot, point.foot}.grown(reach, dim), found);
    return std::none_of(found.begin(), found.end(), [&](int b) {
      return rigid.bodies()[b].drive().moves() && rigid.bodies()[b].distance(point.foot) < reach;
    });
  };
  std::size_t b = 0;
  for (std::size_t p = 0; p < points_.size(); ++p) {
    if (kept_[p] && is_calm(points_[p])) {
      apply(*kept_[p], p);
    } else if (const auto site = WallSite<dim>::find(fluid.grid(), distance_in_stubs, points_[p])) {
      while (&rigid.bodies()[b] != points_[p].body)
        b = (b + 1) % rigid.bodies().size();
      Stencils stencils{b, *site, PressureStencil<dim>(*site, distance), ShearStencil<dim>(*site)};
      apply(stencils, p);
      if (!kept_[p] && n_kept_ < most_kept_ && is_calm(points_[p])) {
        kept_[p] = std::make_unique<Stencils>(std::move(stencils));
        ++n_kept_;
      }
    }
  }
  mpi::reduce(values, MPI_SUM, fluid.grid().comm());

  std::vector<WallFlow> flows;
  for (std::size_t p = 0; p < points_.size(); ++p) {
    const double *v = &values[p * n_values];
    flows.push_back({{v[0], v[1], v[2]}, v[3], {v[4], v[5], v[6]}, v[7], v[8]});
  }
  return flows;
}

template class WallSampler<2>;
template class WallSampler<3>;

} // namespace isochor
