#include <isochor/base/mpi.h>
#include <isochor/base/text.h>
#include <isochor/rigid/distance_rows.h>
#include <isochor/rigid/rigid_region.h>

#include <strings.h>

namespace isochor {
namespace {

void sort_without_repeats(std::vector<int> &numbers)
{
  std::sort(numbers.begin(), numbers.end());
  numbers.erase(std::unique(numbers.begin(), numbers.end()), numbers.end());
}

/// The name of the body whose end a boundary opens.
std::string find_body(const Section &boundary, const std::vector<Section> &bodies)
{
  const std::string name = boundary.text("Body");
  std::vector<std::string> names;
  for (const Section &body : bodies) {
    if (strcasecmp(body.name().c_str(), name.c_str()) == 0)
      return body.name();
    names.push_back(body.name());
  }
  boundary.fail("Body", concat("There is no rigid body '", name, "'. Add a subsection Rigid body ",
                               name, names.empty() ? "" : ", or name one of ", names, "."));
}

} // namespace

template <int dim>
RigidRegion<dim>::RigidRegion(const Section &root, const Domain<dim> &domain,
                              const Boundaries<dim> &boundaries, double fluid_density,
                              GeometryMeshes &meshes, MPI_Comm comm, const PastMotion &past)
    : fluid_box_{dim,
                 {to_point(domain.lower), to_point(domain.upper)},
                 {},
                 domain.finest_spacing(),
                 domain.spacing(0),
                 root.section("Grid").section("Refinement").has("Where"),
                 root.section("Time").number("End")},
      boundaries_(&boundaries)
{
  std::copy(domain.periodic.begin(), domain.periodic.end(), fluid_box_.periodic.begin());
  const std::vector<Section> sections = root.sections("Rigid body");
  std::map<std::string, std::vector<Section>> openings;
  for (const auto &part : boundaries.parts())
    if (part.is_end())
      openings[find_body(part.section.value(), sections)].push_back(*part.section);
  bool has_free = false;
  for (const Section &section : sections) {
    for (const Section &structure : root.sections("Structure"))
      if (strcasecmp(structure.name().c_str(), section.name().c_str()) == 0)
        section.fail("", "A structure has this name too, and their columns and files would clash. "
                         "Rename one of them.");
    const RigidBody &body = bodies_.emplace_back(section, fluid_box_, fluid_density,
                                                 openings[section.name()], meshes, comm, past);
    (body.drive().moves() ? moving_ : fixed_).push_back(bodies_.size() - 1);
    has_free = has_free || body.drive().is_free();
  }
  if (has_free)
    contact_.emplace(bodies_, fluid_box_, [this](int d, int outward, const Point &x, double time) {
      return is_wall(boundaries_->condition_at(d, outward, x), fluid_box_, d, x, time);
    });
  find_bodies_at_sides(Kind::fixed);
  find_bodies_at_sides(Kind::moving);
}

template <int dim>
void RigidRegion<dim>::move_walls(const std::vector<RigidState> &states)
{
  if (moving_.empty())
    return;
  for (const std::size_t b : moving_)
    bodies_[b].place(states[b].wall_pose, states[b].wall_velocity);
  tree_.reset();
  find_bodies_at_sides(Kind::moving);
  if (cover_)
    cover_moving_bodies();
}

template <int dim>
void RigidRegion<dim>::cover_moving_bodies()
{
  cover_->remove_moving_bodies();
  for (const std::size_t b : moving_)
    cover_->add(b, bodies_[b]);
  is_distance_current_ = are_stubs_current_ = false;
}

template <int dim>
void RigidRegion<dim>::place(std::shared_ptr<const Grid<dim>> grid)
{
  if (grid == grid_)
    return;
  grid_ = std::move(grid);
  cover_.emplace(*grid_, bodies_.size(), [this](int d, int outward, const Point &x) {
    return !boundaries_->condition_at(d, outward, x).kind.gives_normal_velocity;
  });
  for (const std::size_t b : fixed_)
    cover_->add_stubs(b, bodies_[b]);
  for (const std::size_t b : fixed_)
    cover_->add(b, bodies_[b]);
  fixed_distance_ = {};
  find_stub_cells();
  cover_moving_bodies();
}

template <int dim>
void RigidRegion<dim>::find_bodies_at_sides(Kind kind)
{
  for (int d = 0; d < dim; ++d)
    for (const int outward : {-1, 1}) {
      std::vector<std::size_t> &found = at_side_[static_cast<int>(kind)][side_number(d, outward)];
      found.clear();
      for (const std::size_t b : kind == Kind::fixed ? fixed_ : moving_) {
        const Bounds solid = bodies_[b].solid_bounds({}).grown(on_the_wall * fluid_box_.dx, dim);
        const double plane = (outward < 0 ? fluid_box_.box.lower : fluid_box_.box.upper)[d];
        if (!fluid_box_.periodic[d] && solid.lower[d] <= plane && plane <= solid.upper[d])
          found.push_back(b);
      }
    }
}

template <int dim>
bool RigidRegion<dim>::reaches(int direction, int outward, Kind kind) const
{
  return !at_side_[static_cast<int>(kind)][side_number(direction, outward)].empty();
}

template <int dim>
std::optional<Vec<3>> RigidRegion<dim>::velocity_on_side(int direction, int outward, Kind kind,
                                                         const Vec<3> &point) const
{
  for (const std::size_t b : at_side_[static_cast<int>(kind)][side_number(direction, outward)])
    if (bodies_[b].distance(point) <= on_the_wall * fluid_box_.dx ||
        bodies_[b].is_behind_open_end(point)) {
      Point velocity = bodies_[b].velocity().at(bodies_[b].arm(point));
      if (contact_ && contact_->starts_on_side(b, direction, outward))
        velocity[direction] = 0;
      return velocity;
    }
  return std::nullopt;
}

template <int dim>
std::string RigidRegion<dim>::locate_motion_through_side() const
{
  for (const std::vector<std::size_t> &found : at_side_[static_cast<int>(Kind::moving)])
    if (!found.empty())
      return bodies_[found[0]].section().locate();
  return bodies_[0].section().locate();
}

template <int dim>
void RigidRegion<dim>::find_bodies_in(const Bounds &bounds, std::vector<int> &found) const
{
  if (!tree_) {
    std::vector<BoxTree::Corners> boxes;
    body_of_image_.clear();
    const Bounds finite = fluid_box_.box.grown(norm(fluid_box_.box.size()), dim);
    for (std::size_t b = 0; b < bodies_.size(); ++b)
      for (const Point &image : bodies_[b].images())
        if (const Bounds solid = bodies_[b].solid_bounds(image).intersection(finite);
            !solid.empty()) {
          boxes.push_back({solid.lower, solid.upper});
          body_of_image_.push_back(static_cast<int>(b));
        }
    tree_.emplace(boxes);
  }
  tree_->find_meeting({bounds.lower, bounds.upper}, found);
  for (int &image : found)
    image = body_of_image_[image];
  sort_without_repeats(found);
}

template <int dim>
std::vector<int> RigidRegion<dim>::bodies_near(const std::vector<Vec<dim>> &points, double distance,
                                               MPI_Comm comm) const
{
  Bounds bounds;
  for (const Vec<dim> &point : points)
    bounds.add(fluid_box_.wrapped(to_point(point), fluid_box_.periodic));
  std::vector<int> found;
  if (!points.empty())
    find_bodies_in(bounds.grown(distance, dim), found);
  found = mpi::all_gather(found, comm);
  sort_without_repeats(found);
  return found;
}

template <int dim>
NearestWall RigidRegion<dim>::nearest_wall(const Point &point) const
{
  const Point x = fluid_box_.wrapped(point, fluid_box_.periodic);
  NearestWall nearest;
  for (const RigidBody &body : bodies_)
    if (const double distance = body.distance(x); distance < nearest.distance)
      nearest = {distance, {}, {}, &body};
  if (nearest.body && nearest.distance < nearest.body->shape().exact_band()) {
    nearest.normal = nearest.body->normal(x);
    nearest.velocity = nearest.body->velocity().at(nearest.body->arm(x));
  }
  return nearest;
}

template <int dim>
void RigidRegion<dim>::measure_distance(const std::vector<std::size_t> &bodies,
                                        Field &distance) const
{
  for (const std::size_t b : bodies)
    for (const Patch<dim> *patch : grid_->leaves())
      for_each_stretch(
          bodies_[b], grid_->domain(), patch->level, cell_centers,
          cells_near(bodies_[b], grid_->domain(), patch->level, patch->cells.grown(ghost_width)),
          [&](const Index<dim> &first, int n, double cells) {
            double *row = distance.data() + patch->layout(first);
            for (int i = 0; i < n; ++i)
              row[i] = std::min(row[i], cells);
          });
}

template <int dim>
const VesselEnd &RigidRegion<dim>::end_of(std::size_t part) const
{
  const std::string &name = boundaries_->parts()[part].section.value().name();
  for (const RigidBody &body : bodies_)
    for (const auto &[boundary, end] : body.open_ends())
      if (boundary == name)
        return end;
  throw std::logic_error("Boundary " + name + " has no end.");
}

template <int dim>
void RigidRegion<dim>::find_stub_cells()
{
  stub_cells_.clear();
  for (const RigidBody &body : bodies_)
    for (const auto &named : body.open_ends())
      for (const Patch<dim> *patch : grid_->finest().local_patches()) {
        const VesselEnd &end = named.second;
        for_each_index(patch->cells.grown(ghost_width).intersection(end.cells(grid_->domain())),
                       [&](const Index<dim> &cell) {
                         if (end.prescribes(grid_->domain(), cell))
                           stub_cells_.push_back(patch->layout(cell));
                       });
      }
}

template <int dim>
const Field &RigidRegion<dim>::wall_distance()
{
  if (stub_cells_.empty())
    return distance_in_stubs();
  if (!std::exchange(are_stubs_current_, true)) {
    distance_without_stubs_ = distance_in_stubs();
    for (const Offset cell : stub_cells_)
      distance_without_stubs_[cell] = -wall_band;
  }
  return distance_without_stubs_;
}

template <int dim>
const Field &RigidRegion<dim>::distance_in_stubs()
{
  if (fixed_distance_.size() != grid_->field_size()) {
    fixed_distance_ = grid_->make_field();
    fixed_distance_.fill(wall_band);
    measure_distance(fixed_, fixed_distance_);
  }
  if (moving_.empty())
    return fixed_distance_;
  if (!is_distance_current_) {
    distance_ = fixed_distance_;
    measure_distance(moving_, distance_);
    is_distance_current_ = true;
  }
  return distance_;
}

template <int dim>
double RigidRegion<dim>::depth_in_fixed(const Vec<3> &point) const
{
  double depth = 0;
  for (const std::size_t b : fixed_)
    depth = std::max(depth, -bodies_[b].distance(point));
  return depth;
}

template <int dim>
void RigidRegion<dim>::zero_prescribed_faces(FaceField<dim> &field) const
{
  for (std::size_t b = 0; b < bodies_.size(); ++b)
    for (int c = 0; c < dim && !bodies_[b].drive().is_free(); ++c) {
      wall::impose(cover_->footprints(b)[c], c, {}, cover_->held(c), field[c]);
      wall::impose_on_slivers(cover_->footprints(b)[c], c, {}, 1, cover_->held(c), field[c]);
    }
}

template class RigidRegion<2>;
template class RigidRegion<3>;

} // namespace isochor
