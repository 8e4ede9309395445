#include <isochor/fluid/mean_flow.h>

namespace isochor {

std::string mean_name(Centering component)
{
  return component == cell_centers ? "pressure"
                                   : std::string("velocity_") + axis_names.at(component);
}

template <int dim>
void update_means(const Grid<dim> &grid, const FaceField<dim> &old_velocity, double of_old,
                  double level, double share, FluidState<dim> &state)
{
  for (const Patch<dim> *patch : grid.leaves()) {
    for (int c = 0; c < dim; ++c)
      for_each_pack(patch->layout, patch->cells,
                    [=, mean = state.means.at(mean_name(c)).data(), old = old_velocity[c].data(),
                     u = state.velocity[c].data(),
                     above = patch->layout.stride[c]](const auto &at) {
                      const simd::Pack value = of_old / 2 * (at(old) + at(old, above)) +
                                               (1 - of_old) / 2 * (at(u) + at(u, above));
                      at.store(mean, at(mean) + share * (value - at(mean)));
                    });
    for_each_pack(patch->layout, patch->cells,
                  [=, mean = state.means.at(mean_name(cell_centers)).data(),
                   p = state.pressure.data()](const auto &at) {
                    at.store(mean, at(mean) + share * (at(p) - level - at(mean)));
                  });
  }
}

template void update_means(const Grid<2> &, const FaceField<2> &, double, double, double,
                           FluidState<2> &);
template void update_means(const Grid<3> &, const FaceField<3> &, double, double, double,
                           FluidState<3> &);

} // namespace isochor
