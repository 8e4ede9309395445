#include <isochor/motion/own/slip_mirrors.h>

namespace isochor {

template <int dim>
SlipMirrors<dim>::SlipMirrors(Fluid<dim> &fluid) : fluid_(&fluid)
{
  for (int c = 0; c < dim; ++c)
    mirrors_.push_back(fluid.boundary().velocity_mirror(c));
  follow_sides();
}

/// Where the normal velocity is given, it is odd about that value and the others are even.
template <int dim>
void SlipMirrors<dim>::follow_sides()
{
  for (int c = 0; c < dim; ++c)
    for (std::size_t s = 0; s < mirrors_[c].sides().size(); ++s) {
      typename Mirror<dim>::Side &side = mirrors_[c].sides()[s];
      const auto &normal = fluid_->boundary().velocity_mirror(side.direction).sides()[s];
      const bool is_normal = side.direction == c;
      side.datum = fluid_->boundary().velocity_mirror(c).sides()[s].datum;
      for (std::size_t r = 0; r < side.datum.size(); ++r)
        if (normal.is_fixed[r] != 0) {
          side.parity[r] = is_normal ? -1 : 1;
          side.datum[r] = is_normal ? normal.fixed_value[r] : 0;
        }
    }
}

template <int dim>
void SlipMirrors<dim>::interpolate(const std::function<void()> &work)
{
  follow_sides();
  fluid_->with_mirrors(mirrors_, work);
}

template <int dim>
void SlipMirrors<dim>::spread(FaceField<dim> &density, const std::function<void()> &work) const
{
  const int finest = fluid_->grid().n_levels() - 1;
  for (int c = 0; c < dim; ++c)
    fluid_->boundary().velocity_mirror(c).fold(density[c].data(), finest);
  work();
  for (int c = 0; c < dim; ++c)
    mirrors_[c].fold(density[c].data(), finest);
}

template class SlipMirrors<2>;
template class SlipMirrors<3>;

} // namespace isochor
