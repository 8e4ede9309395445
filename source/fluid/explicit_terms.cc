#include <isochor/fluid/explicit_terms.h>
#include <isochor/grid/sampling.h>

namespace isochor {

template <int dim>
ExplicitTerms<dim>::ExplicitTerms(const Grid<dim> &grid, const WetParts<dim> &parts,
                                  const FluidProblem<dim> &problem, FluidState<dim> &state)
    : grid_(&grid), parts_(&parts), problem_(&problem), state_(&state),
      convection_(problem.convection, problem.convection_form)
{
}

template <int dim>
FaceField<dim> &ExplicitTerms<dim>::start_force()
{
  if (force_[0].size() != grid_->field_size())
    force_ = grid_->make_face_field();
  for (Field &component : force_)
    component.fill(0);
  has_force_ = true;
  return force_;
}

template <int dim>
void ExplicitTerms<dim>::gather_force(double time, Ghosts<dim> &ghosts,
                                      const BoundaryData<dim> &boundary)
{
  if (has_force_) {
    ghosts.fold(force_);
    boundary.weigh_half_cells(force_);
  }
  const Expression &body_force = problem_->body_force;
  if (!body_force)
    return;
  if (!has_force_)
    start_force();
  if (!body_force.is_steady() || !body_force.depends_on_position()) {
    add_expression(*grid_, body_force, time, force_);
    return;
  }
  if (steady_body_force_[0].size() != grid_->field_size()) {
    steady_body_force_ = grid_->make_face_field();
    add_expression(*grid_, body_force, time, steady_body_force_);
  }
  for (int c = 0; c < dim; ++c)
    for (Offset o = 0; o < grid_->field_size(); ++o)
      force_[c][o] += steady_body_force_[c][o];
}

/// Returns kernel(lanes, their convection), which writes the change of one component on one patch.
template <int dim>
auto ExplicitTerms<dim>::make_kernel(const Patch<dim> &patch, int c, double dt, double weight,
                                     Keep keep, Field &change)
{
  const double h = grid_->spacing(patch);
  const double per_density = dt / problem_->density;
  const bool keeps_trend = keep == Keep::term_and_trend;
  return
      [=, below = patch.layout.stride[c], of_new = dt * weight, of_old = dt * (1 - weight),
       of_pressure = per_density / h, of_differences = per_density * problem_->viscosity / (h * h),
       u = state_->velocity[c].data(), p = state_->pressure.data(), has_force = has_force_,
       force = force_[c].data(), history = state_->convection[c].data(),
       trend = keeps_trend ? (*state_->convection_trend)[c].data() : nullptr,
       per_age = keeps_trend ? 1 / state_->convection_age : 0,
       out = change.data()](const auto &at, simd::Pack convection) {
        const simd::Pack sum = of_pressure * (at(p, -below) - at(p)) -
                               of_differences * at.minus_laplacian(u) - of_old * at(history) -
                               of_new * convection;
        at.store(out, has_force ? sum + per_density * at(force) : sum);
        if (keeps_trend)
          at.store(trend, per_age * (convection - at(history)));
        if (keep != Keep::nothing)
          at.store(history, convection);
      };
}

template <int dim>
void ExplicitTerms<dim>::push_dry_parts(double dt, FaceField<dim> &change) const
{
  const Timer timer(Phase::convection);
  const double per_density = dt / problem_->density;
  for (const Patch<dim> &patch : parts_->dry)
    for (int c = 0; c < dim; ++c)
      for_each_pack(patch.layout, patch.owned(c),
                    [=, below = patch.layout.stride[c],
                     of_pressure = per_density / grid_->spacing(patch), p = state_->pressure.data(),
                     has_force = has_force_, force = force_[c].data(),
                     out = change[c].data()](const auto &at) {
                      const simd::Pack push = of_pressure * (at(p, -below) - at(p));
                      at.store(out, has_force ? push + per_density * at(force) : push);
                    });
}

template <int dim>
void ExplicitTerms<dim>::evaluate(double dt, const FlowScales &scales, double weight, Keep keep,
                                  FaceField<dim> &change)
{
  convection_.compute(*grid_, parts_->wet, state_->velocity, scales,
                      {&state_->convection, &change, has_force_ ? &force_ : &change},
                      [&](const Patch<dim> &patch, int c) {
                        return make_kernel(patch, c, dt, weight, keep, change[c]);
                      });
  push_dry_parts(dt, change);
}

template <int dim>
void ExplicitTerms<dim>::extrapolate(double dt, FaceField<dim> &change)
{
  const Timer timer(Phase::convection);
  for (const Patch<dim> &patch : parts_->wet)
    for (int c = 0; c < dim; ++c)
      for_each_pack(patch.layout, patch.owned(c),
                    [kernel = make_kernel(patch, c, dt, 1, Keep::nothing, change[c]),
                     last = state_->convection[c].data(),
                     trend = (*state_->convection_trend)[c].data(),
                     age = state_->convection_age + dt / 2](const auto &at) {
                      kernel(at, at(last) + age * at(trend));
                    });
  push_dry_parts(dt, change);
}

template <int dim>
void ExplicitTerms<dim>::store_convection(const FaceField<dim> &velocity, const FlowScales &scales)
{
  convection_.store(*grid_, parts_->wet, velocity, scales, state_->convection);
}

template <int dim>
void ExplicitTerms<dim>::damp_ringing(double dt, FaceField<dim> &change) const
{
  const double factor =
      ringing_damping * (dt / state_->last_dt) * (dt * problem_->viscosity / problem_->density);
  for (const Patch<dim> &patch : parts_->wet)
    for (int c = 0; c < dim; ++c)
      for_each_pack(patch.layout, patch.owned(c),
                    [weight = factor / std::pow(grid_->spacing(patch), 2),
                     u = state_->velocity[c].data(), last = (*state_->diffusion)[c].data(),
                     out = change[c].data()](const auto &at) {
                      at.store(out, at(out) + weight * (at.minus_laplacian(u) - at(last)));
                    });
}

template <int dim>
void ExplicitTerms<dim>::store_diffusion(const FaceField<dim> &velocity)
{
  if (!state_->diffusion)
    state_->diffusion = grid_->make_face_field();
  for (const Patch<dim> &patch : parts_->wet)
    for (int c = 0; c < dim; ++c)
      for_each_pack(patch.layout, patch.owned(c),
                    [u = velocity[c].data(), out = (*state_->diffusion)[c].data()](const auto &at) {
                      at.store(out, at.minus_laplacian(u));
                    });
}

template class ExplicitTerms<2>;
template class ExplicitTerms<3>;

} // namespace isochor
