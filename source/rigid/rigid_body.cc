#include <isochor/base/error.h>
#include <isochor/base/text.h>
#include <isochor/input/schema.h>
#include <isochor/rigid/narrow_places.h>
#include <isochor/rigid/rigid_body.h>

namespace isochor {
namespace {

/// In cells. The differences for a normal span the facets of a traced surface.
constexpr double normal_span = 0.25;

/// In cells: how closely a thickness is measured.
constexpr double thickness_step = 0.125;

/// A slenderer body would ask for a tolerance that costs more than it gains.
constexpr double least_compactness = 0.15;

template <class Distance>
Point unit_gradient(const Distance &distance, const Point &point, const FluidBox &fluid_box)
{
  Point slope{};
  for (int d = 0; d < fluid_box.dim; ++d) {
    const Point offset = normal_span * fluid_box.dx * unit_vector(d);
    slope[d] = distance(point + offset) - distance(point - offset);
  }
  return norm(slope) > 0 ? 1 / norm(slope) * slope : unit_vector(0);
}

} // namespace

void RigidBody::declare_parameters(Schema &body)
{
  RigidShape::declare_parameters(body);
  body.entry("Center", "",
             "The point whose motion is given and reported, and about which the body turns. "
             "Without it, the shape's centroid.");
  body.choice(
      "Refine wall", {"auto", "true", "false"}, "auto",
      "Whether a refined grid has its finest cells all along the wall. auto is true, but for "
      "a fixed body with Solid side = outside if Grid/Refinement/Where is given.");
  Drive::declare_parameters(body);
  body.entry("Density", "", "Of a free body; the fluid's without it.");
  body.named_sections("Probe", "Records the shear stress at a point of the wall.")
      .entry("Point", "", "On or near the wall, where the shape is drawn. It moves with the body.");
}

RigidBody::RigidBody(const Section &section, const FluidBox &fluid_box, double fluid_density,
                     const std::vector<Section> &openings, GeometryMeshes &meshes, MPI_Comm comm,
                     const PastMotion &past)
    : section_(section), fluid_box_(fluid_box),
      drive_(section, fluid_box.dim, fluid_box.duration,
             past.count(name()) > 0 ? past.at(name()) : Directions{}),
      shape_(section, fluid_box, drive_, openings, meshes, comm),
      density_(section.has("Density") ? section.number("Density", Range::positive) : fluid_density)
{
  const bool is_condition = section.has("Inside");
  if (shape_.surface().facets().empty())
    section.fail("Inside",
                 concat("This holds ", shape_.distance(fluid_box.box.center()) < 0 ? "every" : "no",
                        "where in the box, which runs from ",
                        format_point(fluid_box.box.lower, fluid_box.dim), " to ",
                        format_point(fluid_box.box.upper, fluid_box.dim),
                        ". Check its numbers and their units."));
  if (drive_.is_free() && (shape_.is_vessel() || !shape_.is_closed()))
    section.fail("Free", concat("The solid is unbounded, so it has no finite mass. Give it a ",
                                is_condition ? "condition" : "mesh",
                                " that ends in every direction, within or just beyond the box, "
                                "with the solid inside it; or remove Free."));
  for (int d = 0; d < fluid_box.dim; ++d)
    if (shape_.spans()[d])
      drive_.keep_aligned_with(d, section);

  if (section.has("Center"))
    std::copy_n(section.numbers("Center", fluid_box.dim).begin(), fluid_box.dim,
                reference_center_.begin());
  else
    reference_center_ = shape_.centroid();
  if (drive_.is_free())
    moments_ = Moments::within(shape_.surface().facets(), reference_center_, fluid_box.dim);
  for (const FlatFacet &facet : shape_.surface().facets())
    for (const Point &corner : facet.corners)
      reach_ = std::max(reach_, isochor::distance(corner, reference_center_));
  if (shape_.is_bounded() && !shape_.is_vessel()) {
    double surface = 0;
    for (const FlatFacet &facet : shape_.surface().facets())
      surface += norm(facet.normal(fluid_box.dim));
    const double volume =
        Moments::within(shape_.surface().facets(), reference_center_, fluid_box.dim).zeroth;
    compactness_ = std::clamp(fluid_box.dim * volume / (surface * reach_), least_compactness, 1.0);
  }
  while (drive_.moves() && thickness_ > 1 && shape_.thin_place(thickness_))
    thickness_ -= thickness_step;
  place(drive_.initial_pose(), drive_.velocity(0));
  open_ends_ = shape_.ends().open_ends([this](const Point &x) { return distance(x); });
  if (shape_.crosses_levels())
    narrow_places_ = find_narrow_places(*this);
  raise_deferred_error(comm);
}

RigidState RigidBody::initial_state() const
{
  RigidState state;
  state.pose = state.wall_pose = drive_.initial_pose();
  state.velocity = state.projected_velocity = state.wall_velocity = drive_.velocity(0);
  return state;
}

void RigidBody::place(const Pose &pose, const Screw &velocity)
{
  pose_ = pose;
  velocity_ = velocity;
  center_ = reference_center_ + pose.displacement.linear;
  if (drive_.moves() && !drive_.is_free()) {
    Bounds needed;
    for (int k = 0; k < 1 << fluid_box_.dim; ++k)
      needed.add(to_reference(fluid_box_.box.grown(2 * fluid_box_.dx, fluid_box_.dim).corner(k)));
    shape_.trace_in(needed);
  }
  bounds_ = bounds_at(pose);
  find_images(bounds_, images_);
}

Bounds RigidBody::bounds_at(const Pose &pose) const
{
  const Point center = reference_center_ + pose.displacement.linear;
  const Bounds arms = shape_.bounds().shifted(-1 * reference_center_);
  Bounds bounds{center, center};
  for (int from = 0; from < fluid_box_.dim; ++from)
    for (int d = 0; d < fluid_box_.dim; ++d)
      if (const double share = pose.axes[from][d]; share != 0) {
        bounds.lower[d] += std::min(share * arms.lower[from], share * arms.upper[from]);
        bounds.upper[d] += std::max(share * arms.lower[from], share * arms.upper[from]);
      }
  return drive_.is_free()
             ? bounds.intersection(Bounds{center, center}.grown(reach_, fluid_box_.dim))
             : bounds;
}

/// Along a periodic direction in which the shape has no end, it is taken as it lies in the box.
void RigidBody::find_images(const Bounds &bounds, std::vector<Point> &images) const
{
  const Bounds near = fluid_box_.surroundings();
  const Point period = fluid_box_.box.size();
  Lattice::Place first{};
  Lattice::Place last{};
  for (int d = 0; d < fluid_box_.dim; ++d)
    if (fluid_box_.periodic[d] && std::isfinite(bounds.size()[d])) {
      first[d] = static_cast<int>(std::ceil((near.lower[d] - bounds.upper[d]) / period[d]));
      last[d] = std::max(
          first[d], static_cast<int>(std::floor((near.upper[d] - bounds.lower[d]) / period[d])));
    }
  images.clear();
  for_each_place(first, last, [&](const Lattice::Place &n) {
    images.push_back({n[0] * period[0], n[1] * period[1], n[2] * period[2]});
  });
}

Bounds RigidBody::solid_bounds(const Point &image) const
{
  return shape_.is_vessel() ? fluid_box_.surroundings() : bounds_.shifted(image);
}

Point RigidBody::normal(const Point &point) const
{
  return unit_gradient([this](const Point &x) { return distance(x); }, point, fluid_box_);
}

Point RigidBody::normal(const Point &point, const DistanceTable &table) const
{
  return unit_gradient(table, point, fluid_box_);
}

Point RigidBody::arm(const Point &point) const
{
  const auto is_nearer = [&](const Point &a, const Point &b) {
    return shape_.distance(to_reference(point - a)) < shape_.distance(to_reference(point - b));
  };
  return point - *std::min_element(images_.begin(), images_.end(), is_nearer) - center_;
}

} // namespace isochor
