#include <isochor/fluid/boundary/opening_section.h>

namespace isochor {
namespace {

/// A direction whose cosine with an axis is within this of 1 lies along it.
constexpr double aligned = 1e-6;

/// Its edges run along the axes where they can, so that a side of the box lies between two nodes.
template <int dim>
CrossSection::Window window_on(const Point &point, const Point &normal, const Bounds &bounds,
                               const Domain<dim> &domain)
{
  const auto is_smaller = [](double a, double b) { return std::abs(a) < std::abs(b); };
  const Point axis = unit_vector(
      dim == 2 ? 2
               : static_cast<int>(std::min_element(normal.begin(), normal.end(), is_smaller) -
                                  normal.begin()));
  const Point across = cross(axis, normal);
  const Point first = 1 / norm(across) * across;
  const double h = domain.finest_spacing();
  const Point origin = to_point(domain.lower);
  CrossSection::Window window{origin + dot(point - origin, normal) * normal,
                              {first, cross(normal, first)},
                              {1, 1},
                              h,
                              {false, dim == 2}};
  for (int k = 0; k < dim - 1; ++k) {
    double lowest = HUGE_VAL;
    double highest = -HUGE_VAL;
    for (int corner = 0; corner < 1 << dim; ++corner) {
      const double place = dot(bounds.corner(corner) - origin, window.directions[k]) / h;
      lowest = std::min(lowest, std::floor(place + aligned));
      highest = std::max(highest, std::ceil(place - aligned));
    }
    window.corner = window.corner + lowest * h * window.directions[k];
    window.n_cells[k] = static_cast<int>(highest - lowest);
    for (int d = 0; d < dim; ++d)
      if (domain.periodic[d] && std::abs(window.directions[k][d]) > 1 - aligned)
        window.is_periodic[k] = window.n_cells[k] == domain.cells(domain.n_levels - 1).hi[d];
  }
  return window;
}

} // namespace

template <int dim>
CrossSection section_of_opening(const Boundaries<dim> &boundaries, std::size_t part,
                                const Domain<dim> &domain, const SolidRegion<dim> *solids)
{
  using Place = CrossSection::Place;
  const auto &own = boundaries.parts()[part];
  const VesselEnd *end = own.end;
  const int direction = own.side.direction;
  const int outward = own.side.outward;
  const Bounds box{to_point(domain.lower), to_point(domain.upper)};

  const auto place_of = [&](Point x) {
    if (!end)
      x[direction] = domain.side(direction, outward);
    const Point within = to_point(domain.within(to_vec<dim>(x)));
    for (int d = 0; d < dim; ++d)
      // An end may be flush with a side, and so lie just beyond it.
      if (x[d] != within[d] && !domain.periodic[d] && !(end && std::abs(end->normal[d]) > 0.9))
        return boundaries.condition_at(d, x[d] < within[d] ? -1 : 1, within)
                       .kind.gives_tangential_velocity
                   ? Place::wall
                   : Place::symmetry;
    if (end)
      return end->covers(x) ? Place::inside : Place::wall;
    const int there = boundaries.part_at(direction, outward, within);
    if (there != static_cast<int>(part))
      return boundaries.parts()[there].condition->kind.gives_tangential_velocity ? Place::wall
                                                                                 : Place::symmetry;
    return solids && solids->velocity_on_side(direction, outward, SolidRegion<dim>::Kind::fixed,
                                              within)
               ? Place::wall
               : Place::inside;
  };
  if (end)
    return {window_on(end->center, end->normal, end->bounds.intersection(box), domain), place_of};
  return {window_on(outward < 0 ? box.lower : box.upper, unit_vector(direction), box, domain),
          place_of};
}

template CrossSection section_of_opening(const Boundaries<2> &, std::size_t, const Domain<2> &,
                                         const SolidRegion<2> *);
template CrossSection section_of_opening(const Boundaries<3> &, std::size_t, const Domain<3> &,
                                         const SolidRegion<3> *);

} // namespace isochor
