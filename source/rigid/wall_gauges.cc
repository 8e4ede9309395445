#include <isochor/base/text.h>
#include <isochor/geometry/surface/nearest_point.h>
#include <isochor/rigid/wall_gauges.h>

namespace isochor {
namespace {

/// A probe may lie so many cells from its wall, or this share of the box's diagonal.
constexpr double most_cells = 3;
constexpr double most_share = 0.02;

} // namespace

std::vector<WallProbe> read_wall_probes(const std::deque<RigidBody> &bodies)
{
  std::vector<WallProbe> probes;
  for (const RigidBody &body : bodies)
    for (const Section &section : body.section().sections("Probe")) {
      const FluidBox &fluid_box = body.fluid_box();
      Point point{};
      std::copy_n(section.numbers("Point", fluid_box.dim).begin(), fluid_box.dim, point.begin());
      Point nearest{HUGE_VAL, 0, 0};
      for (const FlatFacet &facet : body.shape().surface().facets())
        if (const Point x = point_at(facet, nearest_shares(facet, point));
            distance(x, point) < distance(nearest, point) &&
            // The cap of a shape that is flush with a side is no wall.
            std::abs(body.shape().distance(facet.center(fluid_box.dim))) < fluid_box.dx / 10 &&
            !body.shape().ends().hides(facet))
          nearest = x;
      if (distance(nearest, point) >
          std::max(most_cells * fluid_box.dx, most_share * norm(fluid_box.box.size())))
        section.fail("Point", concat(format_point(point, fluid_box.dim),
                                     " is far from the wall. Move it there; the nearest point is ",
                                     format_point(nearest, fluid_box.dim), '.'));
      if (!body.drive().moves() && !fluid_box.box.grown(fluid_box.dx, fluid_box.dim)
                                        .holds(fluid_box.wrapped(nearest, fluid_box.periodic)))
        section.fail("Point",
                     "This part of the wall lies outside the box. Move the point into it.");
      probes.push_back({section.name(), {&body, nearest}});
    }
  return probes;
}

template <int dim>
auto WallGauges<dim>::place(bool moving) const -> Group
{
  std::vector<std::size_t> numbers;
  std::vector<WallPoint> points;
  for (std::size_t m = 0; m < marks_.size(); ++m) {
    const RigidBody &body = *marks_[m].body;
    if (body.drive().moves() != moving)
      continue;
    const FluidBox &fluid_box = body.fluid_box();
    const Point x = fluid_box.wrapped(body.to_box(marks_[m].reference), fluid_box.periodic);
    if (fluid_box.box.grown(fluid_box.dx, dim).holds(x)) {
      numbers.push_back(m);
      points.emplace_back(body, x, body.normal(x), 0, dim, fluid_box.dx);
    }
  }
  return {std::move(numbers), WallSampler<dim>(std::move(points), moving ? 0 : marks_.size())};
}

template <int dim>
std::vector<std::optional<Point>> WallGauges<dim>::measure(Fluid<dim> &fluid,
                                                           const RigidSystem<dim> &rigid)
{
  std::vector<std::optional<Point>> stresses(marks_.size());
  const auto measure_group = [&](Group &group) {
    if (group.numbers.empty())
      return;
    const std::vector<WallFlow> flows = group.sampler.measure(fluid, rigid);
    for (std::size_t k = 0; k < flows.size(); ++k)
      stresses[group.numbers[k]] =
          marks_[group.numbers[k]].body->pose().turned_back(flows[k].shear_stress);
  };
  if (!fixed_)
    fixed_ = place(false);
  measure_group(*fixed_);
  Group moving = place(true);
  measure_group(moving);
  return stresses;
}

template class WallGauges<2>;
template class WallGauges<3>;

} // namespace isochor
