#pragma once

#include <isochor/coupling/coupling.h>
#include <isochor/motion/own/slip_mirrors.h>
#include <isochor/motion/own/ties.h>

namespace isochor {

/// A solid's points on one grid: spreading and interpolation, with the mirrors that ties need.
/// Everything is collective.
template <int dim>
class TiedFluid {
public:
  TiedFluid(Fluid<dim> &fluid, const DeltaFunction<dim> &kernel, const NodalVectors<dim> &points);

  Fluid<dim> &fluid() const { return *fluid_; }
  Coupling<dim> &coupling() { return coupling_; }

  /// These act at the points that the coupling has last located.
  void interpolate_velocity(const NodalVectors<dim> &points, NodalVectors<dim> &values);
  void spread(const NodalVectors<dim> &points, const NodalVectors<dim> &forces,
              FaceField<dim> &density);

  /// Changes the fluid by an impulse, so that it has the given velocity across the surface and at
  /// the deep points. It is for t = 0.
  void impose(const Ties<dim> &ties, const NodalVectors<dim> &velocity);

private:
  bool is_near_side(const NodalVectors<dim> &points) const;

  Fluid<dim> *fluid_;
  Coupling<dim> coupling_;
  SlipMirrors<dim> mirrors_;
};

} // namespace isochor
