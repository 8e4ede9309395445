#include <isochor/base/disjoint_sets.h>
#include <isochor/base/text.h>
#include <isochor/base/warnings.h>
#include <isochor/rigid/cut_vessel.h>

#include <map>

namespace isochor {
namespace {

/// A side is sampled once in each finest cell, up to so many times along an edge in 2D and in 3D.
constexpr std::array most_samples = {1 << 16, 1 << 8};

/// The middle of a connected part of a side that the fluid reaches, that the vessel goes on through
/// by half a cell or more, and of which no Boundary has a share.
template <int dim>
std::optional<Point> find_cut(const RigidBody &vessel, const std::deque<RigidBody> &bodies,
                              const FluidBox &fluid_box, const Boundaries<dim> &boundaries, int d,
                              int outward)
{
  const std::array<int, 2> along{(d + 1) % dim, (d + 2) % dim};
  std::array<int, 2> n{1, 1};
  for (int k = 0; k < dim - 1; ++k)
    n[k] = static_cast<int>(std::min<long>(
        std::lround(fluid_box.box.size()[along[k]] / fluid_box.dx), most_samples[dim - 2]));
  const auto sample = [&](int s) {
    Point x = outward < 0 ? fluid_box.box.lower : fluid_box.box.upper;
    const std::array<int, 2> place{s % n[0], s / n[0]};
    for (int k = 0; k < dim - 1; ++k)
      x[along[k]] =
          fluid_box.box.lower[along[k]] + (place[k] + 0.5) / n[k] * fluid_box.box.size()[along[k]];
    return x;
  };
  const Point half_out = outward * fluid_box.dx / 2 * unit_vector(d);

  std::vector<bool> is_wet(n[0] * n[1]);
  DisjointSets sets(is_wet.size());
  for (int s = 0; s < n[0] * n[1]; ++s) {
    const auto covers = [x = sample(s) - half_out](const RigidBody &body) {
      return !body.drive().is_free() && (body.distance(x) <= 0 || body.is_behind_open_end(x));
    };
    is_wet[s] = !covers(vessel) && std::none_of(bodies.begin(), bodies.end(), covers);
    for (const int before : {s % n[0] > 0 ? s - 1 : -1, s - n[0]})
      if (is_wet[s] && before >= 0 && is_wet[before])
        sets.join(s, before);
  }

  struct Part {
    Bounds cut;
    bool has_boundary = false;
  };
  std::map<int, Part> parts;
  for (int s = 0; s < n[0] * n[1]; ++s) {
    if (!is_wet[s])
      continue;
    Part &part = parts[sets.find(s)];
    part.has_boundary = part.has_boundary || boundaries.part_at(d, outward, sample(s)) > 0;
    if (!part.has_boundary && vessel.distance(sample(s) + half_out) > 0)
      part.cut.add(sample(s));
  }
  for (const auto &entry : parts)
    if (!entry.second.has_boundary && !entry.second.cut.empty())
      return entry.second.cut.center();
  return std::nullopt;
}

} // namespace

template <int dim>
void warn_of_cut_vessels(const std::deque<RigidBody> &bodies, const FluidBox &fluid_box,
                         const Boundaries<dim> &boundaries)
{
  for (const RigidBody &vessel : bodies)
    for (int side = 0; side < 2 * dim && vessel.shape().is_vessel(); ++side) {
      const int d = side / 2;
      const int outward = side % 2 == 0 ? -1 : 1;
      const auto &parts = boundaries.parts();
      const bool is_all_given = std::any_of(parts.begin(), parts.end(), [&](const auto &part) {
        return part.side.direction == d && part.side.outward == outward && !part.where;
      });
      if (fluid_box.periodic[d] || is_all_given || vessel.shape().is_flush(d, outward))
        continue;
      if (const std::optional<Point> place =
              find_cut(vessel, bodies, fluid_box, boundaries, d, outward))
        defer_warning(concat(vessel.section().locate(), ": The side ", axis_names.at(d),
                             outward < 0 ? "min" : "max", " cuts through the vessel near ",
                             to_vec<dim>(*place),
                             " and has no Boundary there, so it is a flat wall. Enlarge the box, "
                             "or add a Boundary: of Type wall, if that is meant."));
    }
}

template void warn_of_cut_vessels(const std::deque<RigidBody> &, const FluidBox &,
                                  const Boundaries<2> &);
template void warn_of_cut_vessels(const std::deque<RigidBody> &, const FluidBox &,
                                  const Boundaries<3> &);

} // namespace isochor
