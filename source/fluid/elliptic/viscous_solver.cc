#include <isochor/base/timer.h>
#include <isochor/fluid/elliptic/viscous_solver.h>

#include <cmath>

namespace isochor {
namespace {

/// The error that the sweeps may leave in the roughest mode, over the increment. That of smoother
/// modes falls with their wavenumber squared, and a steady state has none.
constexpr double tolerance = 1e-5;

/// Of 4 dim diffusivity / h^2, the largest eigenvalue. An explicit stage is stable up to 1, but
/// there it no longer damps the roughest mode.
constexpr double most_for_explicit_stage = 0.6;

/// About what a direct solve costs, in sweeps, with the fast transforms and with FFTW's real ones.
constexpr int cost_of_periodic_solve = 9;
constexpr int cost_of_bounded_solve = 24;

/// Interpolation between levels moves eigenvalues off the real axis. Their modes fall behind the
/// others by up to 2 % a sweep, so many sweeps would lose digits and in the end diverge.
constexpr int max_sweeps = 100;

/// The spectral radius of Jacobi's method.
template <int dim>
double jacobi_radius(double alpha)
{
  return 2 * dim * alpha / (1 + 2 * dim * alpha);
}

/// Starting from x = b the error is at most 4 dim alpha, and k sweeps divide it by T_k(1 / radius).
template <int dim>
int count_sweeps(double alpha)
{
  const double gain = 4 * dim * alpha / tolerance;
  if (gain <= 1)
    return 0;
  return static_cast<int>(std::ceil(std::acosh(gain) / std::acosh(1 / jacobi_radius<dim>(alpha))));
}

/// A sweep that starts where the last one ended finds that part in the cache.
template <int dim, class Work>
void for_each_slab(const Box<dim> &box, bool from_top, Work work)
{
  constexpr int last = dim - 1;
  const int height = box.size(last);
  const int n_slabs = static_cast<int>(std::min<std::int64_t>(box.n_points() / 8192 + 1, height));
  for (int i = 0; i < n_slabs; ++i) {
    const std::int64_t slab = from_top ? n_slabs - 1 - i : i;
    const auto start = [&](std::int64_t s) {
      return box.lo[last] + static_cast<int>(height * s / n_slabs);
    };
    work(box.with_range(last, start(slab), start(slab + 1)));
  }
}

} // namespace

template <int dim>
ViscousSolver<dim>::ViscousSolver(const Grid<dim> &grid, const WetParts<dim> &parts,
                                  const Mirror<dim> &mirror)
    : grid_(&grid), parts_(&parts), component_(mirror.centering()),
      ghosts_(grid, {&mirror}, Halo::sides)
{
  if (grid.is_uniform())
    lines_ = DirectSolver<dim>::lines_of(LevelBox<dim>(grid), mirror);
}

template <int dim>
void ViscousSolver<dim>::add(const std::vector<Patch<dim>> &parts, const Field &first,
                             const Field &second, Field &sum) const
{
  for (const Patch<dim> &patch : parts)
    for_each_pack(patch.layout, patch.owned(component_),
                  [a = first.data(), b = second.data(), out = sum.data()](const auto &at) {
                    at.store(out, at(a) + at(b));
                  });
}

/// x = b + diffusivity lap b. With the share of Crank-Nicolson that is Heun's method, which is of
/// the same order.
template <int dim>
void ViscousSolver<dim>::take_explicit_stage(double diffusivity, Field &b, const Field &start,
                                             Field &scratch, HeldFaces &held)
{
  ghosts_.fill(b, Data::zero);
  for (const Patch<dim> &patch : parts_->wet)
    for_each_pack(patch.layout, patch.owned(component_),
                  [alpha = diffusivity / std::pow(grid_->spacing(patch), 2), x = b.data(),
                   u = start.data(), out = scratch.data()](const auto &at) {
                    at.store(out, at(u) + (at(x) - alpha * at.minus_laplacian(x)));
                  });
  add(parts_->dry, start, b, scratch);
  const double finest_alpha = diffusivity / std::pow(grid_->finest().spacing(), 2);
  for (HeldFace &face : held) {
    const Offset o = face.offset;
    face.diffusion =
        face.scale * finest_alpha * (face.sum_of_neighbors<dim>(b.data()) - 2 * dim * b[o]);
    scratch[o] = start[o] + (b[o] + face.freedom * face.diffusion);
  }
  std::swap(b, scratch);
}

template <int dim>
void ViscousSolver<dim>::sweep(int n_sweeps, double diffusivity, Field &b, const Field &start,
                               std::array<Field, 2> &scratch, HeldFaces &held)
{
  const double finest_alpha = diffusivity / std::pow(grid_->finest().spacing(), 2);
  const double radius = jacobi_radius<dim>(finest_alpha);
  // Each sweep overwrites the iterate before the last.
  Field *previous = &b;
  Field *current = &b;
  double weight = 1;
  for (int k = 1; k <= n_sweeps; ++k) {
    Field *next = &scratch[k % 2];
    ghosts_.fill(*current, Data::zero);
    for (const Patch<dim> &patch : parts_->wet) {
      const double alpha = diffusivity / std::pow(grid_->spacing(patch), 2);
      const double of_b = weight / (1 + 2 * dim * alpha);
      const auto iterate = [of_b, of_neighbors = of_b * alpha, of_previous = 1 - weight,
                            b = b.data(), x = current->data(),
                            previous = previous->data()](const auto &at) {
        return of_previous * at(previous) + of_b * at(b) + of_neighbors * at.sum_of_neighbors(x);
      };
      double *out = next->data();
      const double *u = start.data();
      for_each_slab(patch.owned(component_), k % 2 == 1, [&](const Box<dim> &faces) {
        if (k < n_sweeps)
          for_each_pack(patch.layout, faces, [=](const auto &at) { at.store(out, iterate(at)); });
        else
          for_each_pack(patch.layout, faces,
                        [=](const auto &at) { at.store(out, at(u) + iterate(at)); });
      });
    }
    if (k == n_sweeps)
      add(parts_->dry, start, b, *next);
    else if (k <= 2)
      for (const Patch<dim> &patch : parts_->dry)
        for_each_pack(patch.layout, patch.owned(component_),
                      [x = b.data(), out = next->data()](const auto &at) { at.store(out, at(x)); });
    // The sweep took held faces for free ones.
    for (HeldFace &face : held) {
      const double alpha = face.scale * finest_alpha;
      const double around = alpha * face.sum_of_neighbors<dim>(current->data());
      const double source = b[face.offset];
      const double x = (source + face.freedom * around) / (1 + face.freedom * 2 * dim * alpha);
      double &out = (*next)[face.offset];
      if (face.freedom == 0)
        out = k < n_sweeps ? x : start[face.offset] + x;
      else
        out += weight * (x - (source + around) / (1 + 2 * dim * alpha));
      face.diffusion = around - 2 * dim * alpha * x;
    }
    previous = current;
    current = next;
    weight = 1 / (1 - radius * radius * (k == 1 ? 0.5 : 0.25 * weight));
  }
  std::swap(b, *current);
}

template <int dim>
void ViscousSolver<dim>::solve(double diffusivity, Field &b, const Field &start,
                               std::array<Field, 2> &scratch, HeldFaces *held)
{
  const Timer timer(Phase::viscosity);
  HeldFaces none;
  HeldFaces &faces = held ? *held : none;
  const double alpha = diffusivity / std::pow(grid_->finest().spacing(), 2);
  const int n_sweeps = count_sweeps<dim>(alpha);
  const bool has_fast_transforms = component_ == dim - 1 || grid_->domain().periodic[component_];
  if (n_sweeps > 0 && 4 * dim * alpha <= most_for_explicit_stage) {
    take_explicit_stage(diffusivity, b, start, scratch[0], faces);
    return;
  }
  const Field *increment = &b;
  if (lines_ && !held &&
      n_sweeps > (has_fast_transforms ? cost_of_periodic_solve : cost_of_bounded_solve)) {
    if (!direct_)
      direct_.emplace(LevelBox<dim>(*grid_), component_, *lines_);
    direct_->solve(1 / alpha, 1 / alpha, b, b);
  } else if (n_sweeps > max_sweeps) {
    if (!krylov_)
      krylov_.emplace(*grid_, *ghosts_.mirrors()[0]);
    krylov_->solve(ghosts_, diffusivity, b, scratch[0], tolerance, 4 * n_sweeps, faces);
    increment = &scratch[0];
  } else if (n_sweeps > 0) {
    sweep(n_sweeps, diffusivity, b, start, scratch, faces);
    return;
  }
  add(parts_->wet, start, *increment, b);
  add(parts_->dry, start, *increment, b);
}

template class ViscousSolver<2>;
template class ViscousSolver<3>;

} // namespace isochor
