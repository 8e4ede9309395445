#include <isochor/fluid/ringing.h>

#include <cmath>

namespace isochor::ringing {

template <int dim>
void keep(const Grid<dim> &grid, const FaceField<dim> &velocity,
          std::optional<FaceField<dim>> &diffusion)
{
  if (!diffusion)
    diffusion = grid.make_face_field();
  for (const Patch<dim> *patch : grid.leaves())
    for (int c = 0; c < dim; ++c)
      for_each_pack(patch->layout, patch->owned(c),
                    [u = velocity[c].data(), out = (*diffusion)[c].data()](const auto &at) {
                      at.store(out, at.minus_laplacian(u));
                    });
}

template <int dim>
void add_change(const Grid<dim> &grid, double diffusivity, double step_ratio,
                const FaceField<dim> &velocity, const FaceField<dim> &last_diffusion,
                FaceField<dim> &change)
{
  for (const Patch<dim> *patch : grid.leaves()) {
    const double weight = damping * step_ratio * diffusivity / std::pow(grid.spacing(*patch), 2);
    for (int c = 0; c < dim; ++c)
      for_each_pack(patch->layout, patch->owned(c),
                    [weight, u = velocity[c].data(), last = last_diffusion[c].data(),
                     out = change[c].data()](const auto &at) {
                      at.store(out, at(out) + weight * (at.minus_laplacian(u) - at(last)));
                    });
  }
}

template void keep(const Grid<2> &, const FaceField<2> &, std::optional<FaceField<2>> &);
template void keep(const Grid<3> &, const FaceField<3> &, std::optional<FaceField<3>> &);
template void add_change(const Grid<2> &, double, double, const FaceField<2> &,
                         const FaceField<2> &, FaceField<2> &);
template void add_change(const Grid<3> &, double, double, const FaceField<3> &,
                         const FaceField<3> &, FaceField<3> &);

} // namespace isochor::ringing
