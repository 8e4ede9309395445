#include <isochor/rigid/periodic_shape.h>

namespace isochor {
namespace {

/// In cells' faces: a shape is joined to an image that covers so much of its surface.
constexpr double least_joined_area = 0.5;

/// In cells: how far within a flat end a shape is asked, so that round-off leaves no slit there.
constexpr double end_depth = 1e-3;

bool meets_image(const FacetTree &surface, const Bounds &bounds, const Condition &holds,
                 const Point &shift, const FluidBox &fluid_box)
{
  const double gap = FluidBox::flush_within * fluid_box.dx;
  const Bounds image = bounds.shifted(shift);
  if (!image.meets(bounds.grown(gap, fluid_box.dim)))
    return false;
  double covered = 0;
  for (const FlatFacet &facet : surface.facets()) {
    const Point normal = facet.normal(fluid_box.dim);
    if (norm(normal) == 0)
      continue;
    const Point beside = facet.center(fluid_box.dim) + gap / norm(normal) * normal;
    covered += image.holds(beside) && holds(beside - shift) ? norm(normal) : 0;
    if (covered > least_joined_area * std::pow(fluid_box.dx, fluid_box.dim - 1))
      return true;
  }
  return false;
}

} // namespace

std::array<bool, 3> find_spans(const FacetTree &surface, const Bounds &bounds,
                               const Condition &holds, const FluidBox &fluid_box)
{
  const Bounds inner = fluid_box.box.grown(-FluidBox::flush_within * fluid_box.dx, fluid_box.dim);
  std::array<bool, 3> spans{};
  Lattice::Place first{};
  Lattice::Place last{};
  for (int d = 0; d < fluid_box.dim; ++d) {
    spans[d] = !std::isfinite(bounds.size()[d]);
    const bool crosses_box = bounds.lower[d] < inner.lower[d] && bounds.upper[d] > inner.upper[d];
    if (surface.facets().empty() || (spans[d] && !(fluid_box.periodic[d] && crosses_box)))
      return {};
    last[d] = fluid_box.periodic[d] && !spans[d] ? 1 : 0;
    first[d] = -last[d];
  }
  const Point period = fluid_box.box.size();
  for_each_place(first, last, [&](const Lattice::Place &n) {
    const Point shift{n[0] * period[0], n[1] * period[1], n[2] * period[2]};
    if (norm(shift) > 0 && meets_image(surface, bounds, holds, shift, fluid_box))
      for (int d = 0; d < fluid_box.dim; ++d)
        spans[d] = spans[d] || n[d] != 0;
  });
  return spans;
}

Condition repeated(Condition holds, Bounds bounds, const std::array<bool, 3> &spans,
                   const FluidBox &fluid_box)
{
  const Point period = fluid_box.box.size();
  const double depth = end_depth * fluid_box.dx;
  Bounds stretched; // a shape that falls just short of a period is drawn out to one
  for (int d = 0; d < fluid_box.dim; ++d) {
    if (!std::isfinite(bounds.size()[d])) {
      bounds.lower[d] = std::max(bounds.lower[d], fluid_box.box.lower[d]);
      bounds.upper[d] = std::min(bounds.upper[d], fluid_box.box.upper[d]);
    }
    const double spare = std::max(period[d] - bounds.size()[d], 0.0) / 2 + depth / 100;
    stretched.lower[d] = bounds.lower[d] - spare;
    stretched.upper[d] = bounds.upper[d] + spare;
  }
  return [=, holds = std::move(holds)](const Point &point) {
    Lattice::Place first{};
    Lattice::Place last{};
    for (int d = 0; d < 3; ++d)
      if (spans[d]) {
        first[d] = static_cast<int>(std::ceil((stretched.lower[d] - point[d]) / period[d]));
        last[d] = static_cast<int>(std::floor((stretched.upper[d] - point[d]) / period[d]));
      }
    bool is_held = false;
    for_each_place(first, last, [&](const Lattice::Place &n) {
      Point x = point;
      for (int d = 0; d < 3; ++d)
        if (spans[d])
          x[d] =
              std::clamp(x[d] + n[d] * period[d], bounds.lower[d] + depth, bounds.upper[d] - depth);
      is_held = is_held || holds(x);
    });
    return is_held;
  };
}

} // namespace isochor
