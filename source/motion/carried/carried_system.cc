#include <isochor/base/mpi.h>
#include <isochor/contact/skin.h>
#include <isochor/contact/wall_contact.h>
#include <isochor/motion/carried/carried_system.h>
#include <isochor/motion/carried/excess_mass.h>

namespace isochor {

template <int dim>
auto CarriedSystem<dim>::with_tethers(WhichTethers which) const -> Bodies
{
  return where([&](const auto &body) { return body.structure().tethers().has(which); });
}

template <int dim>
bool CarriedSystem<dim>::has_contact() const
{
  return !where([](const auto &body) { return body.contact() != nullptr; }).empty();
}

template <int dim>
auto CarriedSystem<dim>::mobility(const Bodies &bodies, const Vectors &forces,
                                  PressureResponse pressure) -> Vectors
{
  const auto spread = [&](FaceField<dim> &density) {
    for (std::size_t b = 0; b < bodies.size(); ++b)
      bodies[b]->coupling().spread(forces[b], density);
  };
  const FaceField<dim> &acceleration = fluid_->mobility(spread, pressure);
  Vectors velocities(bodies.size());
  for (std::size_t b = 0; b < bodies.size(); ++b)
    bodies[b]->coupling().interpolate(acceleration, velocities[b]);
  return velocities;
}

template <int dim>
template <class Measure>
double CarriedSystem<dim>::largest(Measure measure) const
{
  double largest = 0;
  for (const CarriedMotion<dim> *body : bodies_)
    largest = std::max(largest, measure(*body));
  return bodies_.empty() ? 0 : mpi::max(largest, comm());
}

template <int dim>
double CarriedSystem<dim>::peak_stress() const
{
  return largest([](const auto &body) { return body.peak_stress(); });
}

template <int dim>
double CarriedSystem<dim>::contact_depth() const
{
  return largest([&](const auto &body) {
    return body.contact() ? std::max(body.contact()->depth(body.position(), clock_->time),
                                     body.skin()->depth())
                          : 0;
  });
}

template <int dim>
double CarriedSystem<dim>::slip(WhichTethers which) const
{
  return largest([&](const auto &body) {
    return body.structure().tethers().slip(body.position(), clock_->time, which);
  });
}

template <int dim>
double CarriedSystem<dim>::trailing() const
{
  return largest([](const auto &body) { return body.inertia() ? body.inertia()->trailing() : 0; });
}

template class CarriedSystem<2>;
template class CarriedSystem<3>;

} // namespace isochor
