#include <isochor/base/mpi.h>
#include <isochor/base/text.h>
#include <isochor/fluid/elliptic/viscous_krylov.h>
#include <isochor/fluid/failures.h>

#include <cmath>
#include <utility>

namespace isochor {
namespace {

/// Of a residual that is divided by its diagonal, relative to the solution.
constexpr double round_off = 1e-14;

} // namespace

template <int dim>
ViscousKrylov<dim>::ViscousKrylov(const Grid<dim> &grid, const Mirror<dim> &mirror)
    : grid_(&grid), component_(mirror.centering())
{
  for (Field *field :
       {&is_unknown_, &residual_, &shadow_, &direction_, &image_of_direction_, &image_of_residual_})
    *field = grid.make_field();
  for (const Patch<dim> *patch : grid.leaves()) {
    const Box<dim> faces = patch->owned(component_);
    for_each_offset(patch->layout, faces, [flag = is_unknown_.data()](Offset o) { flag[o] = 1; });
    const int lowest = faces.lo[component_];
    for_each_index(faces.with_range(component_, lowest - 1, lowest), [&](const Index<dim> &below) {
      if (grid.is_covered(patch->level, below))
        is_unknown_[patch->layout(below) + patch->layout.stride[component_]] = 0;
    });
  }
  for (int level = 0; level < grid.n_levels(); ++level)
    mirror.fix_faces(is_unknown_.data(), level, Halo::sides, Data::zero);
}

template <int dim>
template <class Work>
Totals ViscousKrylov<dim>::over_faces(double diffusivity, Work work) const
{
  Totals totals;
  for (const Patch<dim> *patch : grid_->leaves()) {
    const double alpha = diffusivity / std::pow(grid_->spacing(*patch), 2);
    totals += total_over_packs(patch->layout, patch->owned(component_),
                               [=](const auto &at) { return work(at, alpha); });
  }
  return totals;
}

template <int dim>
void ViscousKrylov<dim>::apply(Ghosts<dim> &ghosts, double diffusivity, Field &x, Field &image,
                               HeldFaces &held) const
{
  ghosts.fill(x, Data::zero);
  over_faces(diffusivity, [in = x.data(), out = image.data(),
                           flag = is_unknown_.data()](const auto &at, double alpha) {
    simd::Pack differences{};
    for (const Offset s : at.stride)
      differences += at(in, -s) - 2 * at(in) + at(in, s);
    return at.store(out, at(flag) * (at(in) - alpha * differences) * (1 / (1 + 2 * dim * alpha)));
  });
  const double finest_alpha = diffusivity / std::pow(grid_->finest().spacing(), 2);
  for (HeldFace &face : held) {
    const double alpha = face.scale * finest_alpha;
    const Offset o = face.offset;
    face.diffusion = alpha * (face.sum_of_neighbors<dim>(x.data()) - 2 * dim * x[o]);
    image[o] = is_unknown_[o] * (x[o] - face.freedom * face.diffusion) /
               (1 + face.freedom * 2 * dim * alpha);
  }
}

template <int dim>
double ViscousKrylov<dim>::dot(const Field &a, const Field &b) const
{
  const auto product = [x = a.data(), y = b.data()](const auto &at, double) {
    return at(x) * at(y);
  };
  return mpi::sum(over_faces(0, product).sum, grid_->comm());
}

template <int dim>
double ViscousKrylov<dim>::largest(const Field &a) const
{
  const Totals totals = over_faces(0, [x = a.data()](const auto &at, double) { return at(x); });
  return largest_magnitude(totals, grid_->comm());
}

template <int dim>
void ViscousKrylov<dim>::solve(Ghosts<dim> &ghosts, double diffusivity, const Field &b, Field &x,
                               double tolerance, int max_iterations, HeldFaces &held)
{
  const double diagonal = 1 + 2 * dim * diffusivity / std::pow(grid_->finest().spacing(), 2);
  const double goal = std::max(tolerance / diagonal, round_off);
  double *solution = x.data();
  double *r = residual_.data();
  double *p = direction_.data();
  const double *v = image_of_direction_.data();
  const double *t = image_of_residual_.data();
  x.fill(0);

  // The recurrences drift and may break down, so each run of them starts from the true residual.
  for (int n_iterations = 0;;) {
    apply(ghosts, diffusivity, x, residual_, held);
    over_faces(diffusivity, [=, source = b.data(), flag = is_unknown_.data()](const auto &at,
                                                                              double alpha) {
      return at.store(p, at.store(r, at(flag) * at(source) / (1 + 2 * dim * alpha) - at(r)));
    });
    for (const HeldFace &face : held) {
      const Offset o = face.offset;
      const double links = face.scale * (diagonal - 1);
      p[o] = r[o] += is_unknown_[o] * b[o] * (1 / (1 + face.freedom * links) - 1 / (1 + links));
    }
    const double residual = largest(residual_);
    if (std::isinf(residual) && n_iterations == 0)
      fail_on_infinite_velocity(grid_->comm());
    const double size = largest(x);
    if (std::isfinite(residual) && residual <= goal * size)
      return;
    if (std::isinf(residual) || n_iterations >= max_iterations)
      throw NoConvergence(concat("The viscous solve has not converged in ", n_iterations,
                                 " iterations: its residual is ", residual / size,
                                 " and its tolerance ", goal, ". Use a smaller time step."));

    shadow_ = residual_;
    double rho = dot(shadow_, residual_);
    while (n_iterations++ < max_iterations) {
      apply(ghosts, diffusivity, direction_, image_of_direction_, held);
      const double step = rho / dot(shadow_, image_of_direction_);
      if (!std::isnormal(step))
        break;
      over_faces(0, [=](const auto &at, double) { return at.store(r, at(r) - step * at(v)); });
      apply(ghosts, diffusivity, residual_, image_of_residual_, held);
      const double norm = dot(image_of_residual_, image_of_residual_);
      const double omega = norm > 0 ? dot(image_of_residual_, residual_) / norm : 0;
      // Filling the residual's ghosts has put values on coarse faces that are no unknowns.
      over_faces(0, [=, flag = is_unknown_.data()](const auto &at, double) {
        at.store(solution, at(solution) + (step * at(p) + omega * at(r)));
        return at.store(r, at(flag) * at(r) - omega * at(t));
      });
      const double last_rho = std::exchange(rho, dot(shadow_, residual_));
      const double beta = rho / last_rho * step / omega;
      if (!std::isnormal(beta) || largest(residual_) <= 0.5 * goal * largest(x))
        break;
      over_faces(0, [=](const auto &at, double) {
        return at.store(p, at(r) + beta * (at(p) - omega * at(v)));
      });
    }
  }
}

template class ViscousKrylov<2>;
template class ViscousKrylov<3>;

} // namespace isochor
