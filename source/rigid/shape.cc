#include <isochor/base/error.h>
#include <isochor/base/text.h>
#include <isochor/geometry/sources/sources.h>
#include <isochor/input/schema.h>
#include <isochor/rigid/inertia.h>
#include <isochor/rigid/periodic_shape.h>
#include <isochor/rigid/shape.h>
#include <isochor/rigid/shape_mesh.h>

namespace isochor {
namespace {

/// The most samples in the search for a condition's surface, which takes one in a cell, or four in
/// 2D. A shape is called empty only after a search with the second number.
constexpr double usual_samples = 1 << 22;
constexpr double last_resort_samples = 1 << 24;

/// The tracing's lattice is halved, from a cell to an eighth of one, while the facets stay so few.
/// To reach half a cell, which the corners of a large shape deserve too, there may be more.
constexpr double finest_tracing = 1.0 / 8;
constexpr std::size_t few_facets = 100'000;
constexpr std::size_t many_facets = 1'000'000;

/// Of the box's size: how far beyond it a moving condition is traced. A shape that crosses a
/// periodic side is followed further, to its end.
constexpr double spare_for_motion = 0.25;
constexpr double spare_for_period = 0.55;

/// In cells: more than the diagonal of a cube of the table of distances.
constexpr double table_margin = 1;

/// In cells: the width of a brick of that table.
constexpr double brick_width = 4;

/// Two sides that face each other within about 25 degrees make a sheet, and not a tip.
constexpr double opposite_normals = -0.9;

double spacing_of(double n_samples, const Bounds &box, int dim)
{
  const Point size = box.size();
  return std::pow(size[0] * size[1] * (dim == 3 ? size[2] : 1) / n_samples, 1.0 / dim);
}

} // namespace

void RigidShape::declare_parameters(Schema &body)
{
  body.entry(
      "Inside", "",
      "A condition in X, Y and Z that holds within the shape at t = 0. It may be unbounded.");
  body.choice("Solid side", {"inside", "outside"}, "inside",
              "With outside, the shape is a vessel that holds the fluid.");
  declare_mesh_parameters(
      body.section("Mesh", "In place of Inside: a filled mesh, or a closed curve or surface."));
}

bool RigidShape::may_cross_levels(const Section &body, bool has_refined_region)
{
  const std::string refine = body.choice("Refine wall");
  return refine == "auto" ? has_refined_region && body.choice("Solid side") == "outside"
                          : refine == "false";
}

RigidShape::RigidShape(const Section &body, const FluidBox &fluid_box, const Drive &drive,
                       const std::vector<Section> &openings, GeometryMeshes &meshes, MPI_Comm comm)
    : fluid_box_(fluid_box), moves_along_(drive.moves_along()), moves_(drive.moves()),
      is_free_(drive.is_free()), is_vessel_(body.choice("Solid side") == "outside"),
      crosses_levels_(may_cross_levels(body, fluid_box.has_refined_region) && !moves_ &&
                      fluid_box.base_dx > fluid_box.dx)
{
  if (moves_ && body.choice("Refine wall") == "false")
    body.fail("Refine wall", "A wall that moves needs the finest cells. Remove this entry.");
  const Section mesh = body.section("Mesh");
  if (body.has("Inside") == (mesh.has("File") || mesh.has("Shape")))
    body.fail("", body.has("Inside")
                      ? "A rigid body has either Inside or a Mesh. Remove one of them."
                      : "The rigid body has no shape. Give it a condition as Inside, or a "
                        "subsection Mesh with a File or a Shape.");
  std::vector<std::vector<FlatFacet>> caps;
  if (body.has("Inside"))
    collectively(comm, [&] { read_condition(body); });
  else
    caps = read_mesh(mesh, meshes, comm);
  if (!openings.empty() && (!is_vessel_ || moves_))
    openings[0].fail("Body", concat("Only a fixed vessel has ends to open, and '", body.name(),
                                    moves_ ? "' moves. Remove its motion, or use a Side."
                                           : "' is solid inside. Set its Solid side to outside."));
  if (is_vessel_ && !moves_)
    collectively(comm, [&] { open_ends(openings, std::move(caps)); });
  if (is_free_ && !is_vessel_)
    collectively(comm, [&] { join_images(); });
  is_closed_ = is_bounded();
  open_caps();
  tabulate();
}

void RigidShape::open_ends(const std::vector<Section> &openings,
                           std::vector<std::vector<FlatFacet>> caps)
{
  ends_ = VesselEnds(surface_,
                     {fluid_box_.dim,
                      [this](const Point &x) { return holds(x); },
                      bool{condition_},
                      0,
                      {},
                      std::move(caps)},
                     openings, fluid_box_);
  if (!ends_.has_open())
    return;
  centroid_without_stubs_ = centroid();
  if (condition_) {
    condition_ = ends_.extended(condition_);
    trace(find_seeds());
  } else {
    surface_ = ends_.extended(surface_);
  }
  bounds_.add(surface_.bounds());
}

/// Returns the caps that it has added.
std::vector<std::vector<FlatFacet>> RigidShape::read_mesh(const Section &mesh_section,
                                                          GeometryMeshes &meshes, MPI_Comm comm)
{
  const int dim = fluid_box_.dim;
  MeshSurface mesh = read_surface(mesh_section, fluid_box_, moves_, is_vessel_, meshes, comm);
  surface_ = std::move(mesh.surface);
  drawn_ = std::move(mesh.drawn);
  bounds_ = surface_.bounds();
  region_ = bounds_;
  if (!moves_)
    region_ = fluid_box_.traced();
  for (int d = 0; d < dim; ++d)
    if (fluid_box_.periodic[d]) {
      region_.lower[d] = std::min(region_.lower[d], bounds_.lower[d]);
      region_.upper[d] = std::max(region_.upper[d], bounds_.upper[d]);
    }
  return std::move(mesh.caps);
}

void RigidShape::read_condition(const Section &body)
{
  const int dim = fluid_box_.dim;
  condition_ = [inside = body.expression("Inside", Variables::reference, dim)](const Point &x) {
    return inside(x) != 0;
  };
  region_ = fluid_box_.traced();
  for (int d = 0; d < dim; ++d) {
    const double spare = fluid_box_.periodic[d] ? spare_for_period
                         : moves_along_[d]      ? spare_for_motion
                                                : 0;
    region_.lower[d] -= spare * fluid_box_.box.size()[d];
    region_.upper[d] += spare * fluid_box_.box.size()[d];
  }
  std::vector<Point> seeds = find_seeds();
  if (seeds.empty())
    seeds = find_boundary_points(condition_, region_, spacing_of(last_resort_samples, region_, dim),
                                 dim);
  choose_tracing_spacing(seeds);
  trace(seeds);
  if (missed_ && surface_.facets().empty())
    body.fail("Inside", concat("The shape near ", format_point(*missed_, dim),
                               " is far thinner than a cell, which is ", fluid_box_.dx,
                               " wide. Make it at least a cell thick, or refine the grid."));
  find_bounds();
}

void RigidShape::choose_tracing_spacing(const std::vector<Point> &seeds)
{
  const int dim = fluid_box_.dim;
  const double dx = fluid_box_.dx;
  tracing_spacing_ = dim == 2 ? finest_tracing * dx : dx;
  for (; tracing_spacing_ > finest_tracing * dx; tracing_spacing_ /= 2) {
    const TracedSurface trial = trace_surface(
        condition_, seeds, region_, {fluid_box_.box.lower, tracing_spacing_, dim}, Corners::rough);
    const bool is_coarse = tracing_spacing_ > dx / 2;
    const bool has_room = 4 * trial.facets.size() <= (is_coarse ? many_facets : few_facets);
    if (!has_room && !(is_coarse && trial.missed))
      break;
  }
}

std::vector<Point> RigidShape::find_seeds() const
{
  const int dim = fluid_box_.dim;
  const double spacing = std::max(dim == 2 ? fluid_box_.dx / 2 : fluid_box_.dx,
                                  spacing_of(usual_samples, region_, dim));
  return find_boundary_points(condition_, region_, spacing, dim);
}

void RigidShape::trace(const std::vector<Point> &seeds)
{
  TracedSurface traced =
      trace_surface(condition_, seeds, region_,
                    {fluid_box_.box.lower, tracing_spacing_, fluid_box_.dim}, Corners::exact);
  missed_ = traced.missed;
  surface_ = FacetTree(std::move(traced.facets), fluid_box_.dim);
}

/// A condition that holds all round its surface is taken as the other side of a shape that ends.
void RigidShape::find_bounds()
{
  bounds_ = surface_.bounds();
  const auto has_room = [&](int d, int side) {
    return side == 0 ? bounds_.lower[d] > region_.lower[d] + tracing_spacing_
                     : bounds_.upper[d] < region_.upper[d] - tracing_spacing_;
  };
  const auto holds_beyond = [&](int d, int side) {
    Point point = region_.center();
    point[d] = (side == 0 ? region_.lower : region_.upper)[d];
    return condition_(point);
  };
  for (int d = 0; d < fluid_box_.dim && !bounds_.empty(); ++d)
    if (has_room(d, 0) && has_room(d, 1) && holds_beyond(d, 0) && holds_beyond(d, 1)) {
      condition_ = [given = condition_](const Point &x) { return !given(x); };
      is_vessel_ = !is_vessel_;
      trace(find_seeds());
      break;
    }
  if (bounds_.empty())
    bounds_ = region_;
  for (int d = 0; d < fluid_box_.dim; ++d)
    for (const int side : {0, 1})
      if (!has_room(d, side) || holds_beyond(d, side))
        (side == 0 ? bounds_.lower : bounds_.upper)[d] = side == 0 ? -HUGE_VAL : HUGE_VAL;
}

/// The walls are traced half a period beyond the box, so that they include the nearest one to any
/// point in it. The box's sides are planes of the lattice, which makes the period's volume exact.
void RigidShape::join_images()
{
  const int dim = fluid_box_.dim;
  const double dx = fluid_box_.dx;
  spans_ = find_spans(
      surface_, bounds_, [this](const Point &x) { return holds(x); }, fluid_box_);
  repeats_ = spans_[0] || spans_[1] || spans_[2];
  if (!repeats_)
    return;
  if (!condition_)
    condition_ = [drawn = surface_](const Point &x) { return drawn.has_odd_crossings(x); };
  condition_ = repeated(condition_, bounds_, spans_, fluid_box_);

  Bounds period = region_ = bounds_.grown(2 * dx, dim);
  for (int d = 0; d < dim; ++d)
    if (spans_[d]) {
      period.lower[d] = bounds_.lower[d] = fluid_box_.box.lower[d];
      period.upper[d] = bounds_.upper[d] = fluid_box_.box.upper[d];
      region_.lower[d] = period.lower[d] - spare_for_period * period.size()[d];
      region_.upper[d] = period.upper[d] + spare_for_period * period.size()[d];
    }
  const std::vector<Point> seeds = find_seeds();
  choose_tracing_spacing(seeds);
  trace(seeds);
  walls_ = surface_;

  const Bounds closed_period = period.grown(1e-5 * dx, dim);
  const auto holds_in_period = [&](const Point &x) {
    return closed_period.holds(x) && condition_(x);
  };
  TracedSurface closed =
      trace_surface(holds_in_period, seeds, period.grown(dx, dim),
                    {fluid_box_.box.lower, tracing_spacing_, dim}, Corners::exact);
  surface_ = FacetTree(std::move(closed.facets), dim);
  region_ = period;
}

void RigidShape::open_caps()
{
  const int dim = fluid_box_.dim;
  const double gap = FluidBox::flush_within * fluid_box_.dx;
  const auto is_cap = [&](const FlatFacet &facet, int d, int side) {
    const double plane = (side == 0 ? fluid_box_.box.lower : fluid_box_.box.upper)[d];
    const Bounds box = facet.bounds();
    const Point normal = facet.normal(dim);
    return box.lower[d] > plane - gap && box.upper[d] < plane + gap &&
           (side == 0 ? -normal[d] : normal[d]) >= 0.999 * norm(normal);
  };
  std::vector<std::pair<int, int>> capped;
  for (int d = 0; d < dim; ++d) {
    std::array<bool, 2> is_flush{std::abs(bounds_.lower[d] - fluid_box_.box.lower[d]) < gap,
                                 std::abs(bounds_.upper[d] - fluid_box_.box.upper[d]) < gap};
    for (const int side : {0, 1}) {
      double area = 0;
      if (is_flush[side] && !moves_along_[d] && !spans_[d])
        for (const FlatFacet &facet : surface_.facets())
          area += is_cap(facet, d, side) ? norm(facet.normal(dim)) : 0;
      is_flush[side] = area >= std::pow(fluid_box_.dx, dim - 1);
    }
    for (const int side : {0, 1})
      if (is_flush[side] && (is_flush[1 - side] || !fluid_box_.periodic[d]))
        capped.emplace_back(d, side);
  }
  if (capped.empty())
    return;

  std::vector<FlatFacet> walls;
  for (const FlatFacet &facet : (walls_ ? *walls_ : surface_).facets())
    if (std::none_of(capped.begin(), capped.end(),
                     [&](const auto &cap) { return is_cap(facet, cap.first, cap.second); }))
      walls.push_back(facet);
  walls_.emplace(std::move(walls), dim);
  for (const auto &[d, side] : capped) {
    double &end = (side == 0 ? bounds_.lower : bounds_.upper)[d];
    const double inwards = side == 0 ? 1 : -1;
    (side == 0 ? uncapped_.lower : uncapped_.upper)[d] = end + inwards * gap / 8;
    end = -inwards * HUGE_VAL;
  }
}

void RigidShape::tabulate()
{
  const int dim = fluid_box_.dim;
  const double dx = fluid_box_.dx;
  // The shift keeps round-off from deciding the cube of a point on a face of the grid.
  const Point origin = fluid_box_.box.lower + 0.31 * dx * Point{1, 1, dim - 2.0};
  outline_ = Outline(walls_ ? *walls_ : surface_, {origin, dim == 2 ? dx / 2 : dx, dim}, region_);
  if (!moves_)
    return;
  const double band = FluidBox::exact_band * dx;
  table_.emplace([this](const Point &point) { return measure(point); },
                 Lattice{fluid_box_.box.lower, dx / 2, dim},
                 bounds_.intersection(region_).grown(2 * band, dim), band);
}

void RigidShape::trace_in(const Bounds &needed)
{
  const auto lacks = [&](int d) {
    return !(fluid_box_.periodic[d] && ends_along(d)) &&
           (needed.lower[d] < region_.lower[d] || needed.upper[d] > region_.upper[d]);
  };
  const bool wraps =
      is_bounded() && (fluid_box_.periodic[0] || fluid_box_.periodic[1] || fluid_box_.periodic[2]);
  if (!condition_ || walls_ || wraps || !(lacks(0) || lacks(1) || lacks(2)))
    return;
  // What a turning body has needed once it will need again, and that stays within a sphere.
  Bounds next = region_;
  for (int d = 0; d < fluid_box_.dim; ++d)
    if (lacks(d)) {
      const double spare = spare_for_motion * needed.size()[d];
      const double kept = norm(needed.size());
      next.lower[d] = std::clamp(region_.lower[d], needed.lower[d] - kept, needed.lower[d] - spare);
      next.upper[d] = std::clamp(region_.upper[d], needed.upper[d] + spare, needed.upper[d] + kept);
    }
  region_ = next;
  trace(find_seeds());
  bounds_.add(surface_.bounds());
  tabulate();
}

bool RigidShape::holds(Point point) const
{
  for (int d = 0; d < fluid_box_.dim; ++d)
    point[d] = std::clamp(point[d], uncapped_.lower[d], uncapped_.upper[d]);
  return condition_ ? condition_(point) : surface_.has_odd_crossings(point);
}

/// A surface that was not traced may lie just beyond the region.
double RigidShape::rough_distance(const Point &point) const
{
  if (!condition_ || !moves_ || is_closed_)
    return distance(point);
  double room = HUGE_VAL;
  for (int d = 0; d < fluid_box_.dim; ++d)
    room = std::min({room, point[d] - region_.lower[d], region_.upper[d] - point[d]});
  if (room > brick_width * fluid_box_.dx)
    return std::clamp(distance(point), -room, room);
  return (holds(point) ? -0.5 : 0.5) * fluid_box_.dx;
}

double RigidShape::measure(Point point) const
{
  if (repeats_)
    point = fluid_box_.wrapped(point, spans_);
  // A table interpolates, and so needs more than it gives.
  const double band = exact_band() + (moves_ ? table_margin : 0) * fluid_box_.dx;
  if (const double beyond = bounds_.distance_squared(point); beyond > band * band)
    return std::sqrt(beyond);
  const double length =
      std::min((walls_ ? *walls_ : surface_).distance(point, band), norm(region_.size()));
  // No surface passes between two points whose clear balls overlap, which saves a mesh its ray.
  const bool is_beside_last =
      !condition_ && !walls_ &&
      length + std::abs(last_distance_) > 1.001 * isochor::distance(point, last_point_);
  last_distance_ = (is_beside_last && last_distance_ != 0 ? last_distance_ < 0 : holds(point))
                       ? -length
                       : length;
  last_point_ = point;
  return last_distance_;
}

Point RigidShape::centroid() const
{
  const int dim = fluid_box_.dim;
  if (centroid_without_stubs_)
    return *centroid_without_stubs_;
  if (is_bounded() || (is_free_ && is_closed_)) {
    const Moments moments = Moments::within(surface_.facets(), bounds_.center(), dim);
    return bounds_.center() + 1 / moments.zeroth * moments.first;
  }
  Bounds box = bounds_.intersection(fluid_box_.box);
  for (int d = 0; d < dim; ++d)
    if (ends_along(d)) {
      box.lower[d] = bounds_.lower[d];
      box.upper[d] = bounds_.upper[d];
    }
  const int n = dim == 2 ? 512 : 48;
  Moments moments;
  for_each_place({}, {n - 1, n - 1, dim == 2 ? 0 : n - 1}, [&](const Lattice::Place &place) {
    Point arm{};
    for (int d = 0; d < dim; ++d)
      arm[d] = ((place[d] + 0.5) / n - 0.5) * box.size()[d];
    moments.add(holds(box.center() + arm) ? 1 : 0, arm);
  });
  return box.center() + 1 / std::max(moments.zeroth, 1.0) * moments.first;
}

/// Faces of the grid that lie in the solid close off a wall that is a cell thick.
std::optional<Point> RigidShape::thin_place(double n_cells) const
{
  if (missed_ && fluid_box_.box.holds(*missed_))
    return missed_;
  const int dim = fluid_box_.dim;
  const double dx = fluid_box_.dx;
  constexpr std::size_t most_rays = 100'000;
  const std::vector<FlatFacet> &facets = surface_.facets();
  const std::size_t stride = facets.size() / most_rays + 1;
  double thin_area = 0;
  for (std::size_t f = 0; f < facets.size(); f += stride) {
    const Point normal = facets[f].normal(dim);
    const Point center = facets[f].center(dim);
    if (norm(normal) == 0 || !(moves_ || fluid_box_.box.meets(facets[f].bounds())))
      continue;
    const Point into_solid = (is_vessel_ ? dx : -dx) / norm(normal) * normal;
    const FlatFacet *other =
        surface_.first_crossed(center + 1e-4 * into_solid, 0.99 * n_cells * into_solid);
    if (other && dot(normal, other->normal(dim)) <
                     opposite_normals * norm(normal) * norm(other->normal(dim)))
      thin_area += static_cast<double>(stride) * norm(normal);
    if (thin_area > 2 * std::pow(dx, dim - 1))
      return center;
  }
  return std::nullopt;
}

} // namespace isochor
