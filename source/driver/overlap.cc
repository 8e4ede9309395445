#include <isochor/base/mpi.h>
#include <isochor/base/text.h>
#include <isochor/driver/overlap.h>

namespace isochor {
namespace {

/// In cells. A structure acts thicker than it is by as much, so a lesser overlap is a touch.
constexpr double depth_to_warn_of = 0.5;

/// In cells: more than the facets of two curved surfaces that are drawn to touch.
constexpr double depth_by_design = 0.1;

/// In cells. Beyond it a depth need not be exact.
constexpr double exact_depth = 4;

template <int dim>
bool has_inside(ImmersedBody<dim> &body)
{
  return body.structure().measures().volume_meter().has_volume();
}

} // namespace

template <int dim>
OverlapWarning<dim>::OverlapWarning(Simulation<dim> &simulation, Log &log)
    : simulation_(&simulation), log_(&log)
{
  for (Body &body : simulation.bodies())
    if (body.structure().exerts_force())
      bodies_.push_back(&body);
}

template <int dim>
void OverlapWarning<dim>::check()
{
  if (has_warned_ || bodies_.size() < 2)
    return;
  const std::vector<Bounds> boxes = bounds();
  const double dx = simulation_->domain().finest_spacing();
  for (std::size_t host = 0; host < bodies_.size(); ++host) {
    const Bounds core = boxes[host].grown(-depth_to_warn_of * dx, dim);
    std::optional<FacetTree> surface;
    for (std::size_t guest = 0; guest < bodies_.size() && has_inside(*bodies_[host]); ++guest) {
      const Point center = boxes[guest].center();
      const Bounds image = boxes[guest].shifted(nearest_image(center, core.center()) - center);
      if (guest == host || !core.meets(image) || exempt_.count(std::minmax(guest, host)) > 0)
        continue;
      if (!surface)
        surface = surface_of(*bodies_[host], bodies_[host]->position());
      const auto [depth, place] = deepest(bodies_[guest]->position(), *surface);
      if (depth <= depth_to_warn_of)
        continue;
      if (overlap_at_start(*bodies_[guest], *bodies_[host])) {
        exempt_.insert(std::minmax(guest, host));
        continue;
      }
      has_warned_ = true;
      log_->warn(concat(
          "At t = ", simulation_->clock().time, " structure '", bodies_[guest]->name(),
          "' has entered structure '", bodies_[host]->name(), "' by ", depth, " cells, at ", place,
          ". Contact keeps them apart if both have it, one is elastic, and the step is short "
          "enough. Remove Contact = false and Time/Step, or give them more room."));
      return;
    }
  }
}

template <int dim>
std::vector<Bounds> OverlapWarning<dim>::bounds() const
{
  std::vector<double> extremes;
  for (const Body *body : bodies_) {
    Bounds box;
    for (const Vec<dim> &x : body->position())
      box.add(to_point(x));
    for (const Point &corner : {-1 * box.lower, box.upper})
      extremes.insert(extremes.end(), corner.begin(), corner.end());
  }
  mpi::reduce(extremes, MPI_MAX, simulation_->comm());
  std::vector<Bounds> boxes;
  for (auto x = extremes.begin(); x != extremes.end(); x += 6)
    boxes.push_back({{-x[0], -x[1], -x[2]}, {x[3], x[4], x[5]}});
  return boxes;
}

template <int dim>
Point OverlapWarning<dim>::nearest_image(Point point, const Point &center) const
{
  const Domain<dim> &domain = simulation_->domain();
  for (int d = 0; d < dim; ++d)
    if (domain.periodic[d])
      point[d] =
          center[d] + std::remainder(point[d] - center[d], domain.upper[d] - domain.lower[d]);
  return point;
}

template <int dim>
FacetTree OverlapWarning<dim>::surface_of(Body &body, const NodalVectors<dim> &position) const
{
  return {mpi::all_gather(body.structure().measures().facets(position), simulation_->comm()), dim};
}

template <int dim>
auto OverlapWarning<dim>::deepest(const NodalVectors<dim> &nodes, const FacetTree &surface) const
    -> Intrusion
{
  const Domain<dim> &domain = simulation_->domain();
  const double dx = domain.finest_spacing();
  const Bounds box = surface.bounds();
  Intrusion deepest;
  for (const Vec<dim> &node : nodes)
    if (const Point x = nearest_image(to_point(node), box.center());
        box.holds(x) && surface.has_odd_crossings(x))
      if (const double depth = surface.distance(x, exact_depth * dx) / dx; depth > deepest.depth)
        deepest = {depth, domain.within(node)};
  for (const Intrusion &other : mpi::all_gather(std::vector{deepest}, simulation_->comm()))
    if (other.depth >= deepest.depth)
      deepest = other;
  return deepest;
}

template <int dim>
bool OverlapWarning<dim>::overlap_at_start(Body &first, Body &second) const
{
  const auto enters = [&](Body &guest, Body &host) {
    return has_inside(host) && deepest(guest.structure().mesh().initial_position(),
                                       surface_of(host, host.structure().mesh().initial_position()))
                                       .depth > depth_by_design;
  };
  return enters(first, second) || enters(second, first);
}

template class OverlapWarning<2>;
template class OverlapWarning<3>;

} // namespace isochor
