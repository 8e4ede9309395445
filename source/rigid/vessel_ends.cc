#include <isochor/base/text.h>
#include <isochor/geometry/mesh.h>
#include <isochor/rigid/vessel_ends.h>

namespace isochor {
namespace {

/// In cells: the narrowest end that may be opened, that the log lists, and that is looked for.
constexpr double least_open_width = 3;
constexpr double least_listed_width = 1.5;
constexpr double least_width = 0.3;

/// An end is flat within this share of its width, or within so many cells.
constexpr double most_unevenness = 0.05;
constexpr double harmless_unevenness = 0.25;

/// In cells. Convection reads three faces upstream, and the stub should have them all. It may be
/// shorter where other fluid lies behind the end, since so much solid must stay between them.
constexpr double whole_stub = 4;
constexpr double shortest_stub = 2;
constexpr double solid_behind_stub = 1.5;

/// In cells: what must lie between the first prescribed cell and a side of the box.
constexpr double least_room = 3;

/// In cells: how far into the wall a cell may lie that has a face in the stub, and how far the edge
/// of a traced end may lie beyond its facets.
constexpr double cell_in_wall = 0.55;
constexpr double beyond_facets = 0.5;

/// In cells: what the fluid's side of an opening reads.
constexpr double reach_into_fluid = 4;

/// In cells: more than the error of a traced corner.
constexpr double hair = 1e-3;

/// Without the digits that are only round-off.
std::string list(Point point, double scale, int dim)
{
  const double unit = std::pow(10, std::floor(std::log10(scale)) - 3);
  std::ostringstream text;
  text.precision(10);
  for (int d = 0; d < dim; ++d)
    text << (d > 0 ? ", " : "") << std::round(point[d] / unit) * unit + 0.0;
  return text.str();
}

/// Of the pieces of a facet that have no longer edge than `most`.
void add_centers(const FlatFacet &facet, double most, int dim, std::vector<Point> &centers)
{
  if (const auto halves = facet.halves(most, dim))
    for (const FlatFacet &half : *halves)
      add_centers(half, most, dim, centers);
  else
    centers.push_back(facet.center(dim));
}

void add_part_within(const FlatFacet &facet, const Point &normal, const FluidBox &fluid_box,
                     const Bounds &box, std::pair<Point, double> &sums)
{
  const int dim = fluid_box.dim;
  if (!box.meets(facet.bounds()))
    return;
  if (!box.holds(facet.bounds()))
    if (const auto halves = facet.halves(fluid_box.dx / 8, dim)) {
      for (const FlatFacet &half : *halves)
        add_part_within(half, normal, fluid_box, box, sums);
      return;
    }
  const double area = box.holds(facet.center(dim)) ? dot(facet.normal(dim), normal) : 0;
  sums = {sums.first + area * facet.center(dim), sums.second + area};
}

} // namespace

bool is_uneven(const FlatEnd &end, double dx)
{
  return end.unevenness() > std::max(most_unevenness * end.width(), harmless_unevenness * dx);
}

VesselEnds::VesselEnds(const FacetTree &surface, EndSearch search,
                       const std::vector<Section> &boundaries, const FluidBox &fluid_box)
    : fluid_box_(fluid_box), is_traced_(search.is_traced)
{
  search.least_width = least_width * fluid_box.dx;
  search.region = fluid_box.box.grown(fluid_box.dx, fluid_box.dim);
  for (FlatEnd &end : find_flat_ends(surface, search))
    ends_.push_back({std::move(end)});
  std::stable_sort(ends_.begin(), ends_.end(),
                   [](const End &a, const End &b) { return a.flat.area() > b.flat.area(); });
  for (const Section &boundary : boundaries)
    open(boundary);
  for (End &end : ends_)
    if (end.boundary)
      find_length(end, surface);
}

std::string VesselEnds::place_of(const End &end) const
{
  return '(' + list(end.flat.center(), end.flat.width(), fluid_box_.dim) + ')';
}

void VesselEnds::open(const Section &boundary)
{
  const int dim = fluid_box_.dim;
  const double dx = fluid_box_.dx;
  Point near{};
  std::copy_n(boundary.numbers("Near", dim).begin(), dim, near.begin());
  const auto way_to = [&](const End &end) { return end.flat.flat().distance(near, HUGE_VAL); };
  const auto end = std::min_element(ends_.begin(), ends_.end(), [&](const End &a, const End &b) {
    return way_to(a) < way_to(b);
  });
  if (end == ends_.end() || way_to(*end) > std::max(end->flat.width() / 2, least_open_width * dx)) {
    std::vector<std::string> places;
    for (const End &other : ends_)
      if (other.flat.width() > least_listed_width * dx)
        places.push_back(place_of(other));
    boundary.fail("Near",
                  concat("No flat end of the vessel is near ", format_point(near, dim), ". ",
                         places.empty() ? "It has none at all" : "Give one of its ends, ", places,
                         places.empty() ? ": cut" : ", or cut", " the vessel there with a plane."));
  }

  const std::string name = "The end at " + place_of(*end);
  if (end->boundary)
    boundary.fail("Near", concat(name, " has Boundary ", end->boundary->name(),
                                 " too. Move one of them to another end; --check lists them."));
  if (is_uneven(end->flat, dx))
    boundary.fail("Near", concat(name, " is not flat: it strays ", end->flat.unevenness(),
                                 " from its plane. Cut the vessel there with a plane."));
  if (end->flat.width() < (least_open_width - hair) * dx)
    boundary.fail("Near", concat(name, " is ", end->flat.width() / dx, " cells across, and needs ",
                                 least_open_width, ". Refine the grid to cells of at most ",
                                 end->flat.width() / least_open_width, '.'));
  if (!(part_in_box(end->flat).second > 0))
    boundary.fail("Near", name +
                              " lies outside the box. Enlarge the box, or give the Side that the "
                              "vessel crosses in place of Body and Near.");
  const Bounds bounds = end->flat.flat().bounds();
  for (int d = 0; d < dim; ++d) {
    const double room = std::abs(end->flat.normal()[d]) * whole_stub * dx;
    const bool passes_lower = bounds.lower[d] - room < fluid_box_.box.lower[d] + hair * dx;
    const bool passes_upper = bounds.upper[d] + room > fluid_box_.box.upper[d] - hair * dx;
    if (fluid_box_.periodic[d] && (passes_lower || passes_upper) &&
        !(passes_lower && passes_upper && room < hair * dx))
      boundary.fail("Near", concat(name, " lies at a periodic side. Move the box along ",
                                   axis_names.at(d), ", or remove that from Grid/Periodic."));
  }
  end->boundary = boundary;
}

void VesselEnds::find_length(End &end, const FacetTree &surface) const
{
  const int dim = fluid_box_.dim;
  const double dx = fluid_box_.dx;
  const auto is_open = [&](const FlatFacet *facet) {
    return facet && std::any_of(ends_.begin(), ends_.end(), [&](const End &other) {
             const std::vector<int> &numbers = other.flat.numbers();
             return other.boundary &&
                    std::count(numbers.begin(), numbers.end(), facet - surface.facets().data()) > 0;
           });
  };
  std::vector<Point> starts;
  for (const FlatFacet &facet : end.flat.flat().facets())
    add_centers(facet, dx / 2, dim, starts);
  for (const auto &[from, to, outward] : end.flat.edges())
    for (int k = 0, n = 1 + static_cast<int>(2 * distance(from, to) / dx); k < n; ++k) {
      const Point x = from + (k + 0.5) / n * (to - from) + cell_in_wall * dx * outward;
      starts.push_back(x - end.flat.height(x) * end.flat.normal());
    }
  const auto has_room = [&](const Point &point) {
    const Point &normal = end.flat.normal();
    const Point start = point + (end.flat.unevenness() + 0.1 * dx) * normal;
    const double needed = end.length + solid_behind_stub * dx;
    return !surface.first_crossed(start, needed * normal) &&
           !is_open(surface.first_crossed(start, (needed + end.length) * normal));
  };
  for (end.length = whole_stub * dx; !std::all_of(starts.begin(), starts.end(), has_room);)
    if (end.length -= dx; end.length < (shortest_stub - hair) * dx)
      end.boundary.value().fail(
          "Near", concat("Another part of the vessel lies just behind the end at ", place_of(end),
                         ". Cut the vessel shorter there, or refine the grid."));
}

bool VesselEnds::has_open() const
{
  return std::any_of(ends_.begin(), ends_.end(), [](const End &end) { return end.boundary; });
}

FacetTree VesselEnds::extended(const FacetTree &surface) const
{
  const int dim = fluid_box_.dim;
  std::vector<FlatFacet> facets = surface.facets();
  for (const End &end : ends_) {
    if (!end.boundary)
      continue;
    const Point shift = end.length * end.flat.normal();
    for (const int number : end.flat.numbers())
      for (Point &corner : facets[number].corners)
        corner = corner + shift;
    for (const auto &[from, to, outward] : end.flat.edges()) {
      facets.push_back({{from, to + shift, from + shift}});
      if (dim == 3)
        facets.push_back({{from, to, to + shift}});
      else if (dot(facets.back().normal(dim), outward) < 0)
        facets.back().turn_over(dim);
    }
  }
  return {std::move(facets), dim, FacetTree::Seams::loose};
}

Condition VesselEnds::extended(Condition condition) const
{
  const double dx = fluid_box_.dx;
  return [this, dx, drawn = std::move(condition)](const Point &x) {
    return drawn(x) || std::any_of(ends_.begin(), ends_.end(), [&](const End &end) {
             const double height = end.flat.height(x) + hair * dx;
             return end.boundary && height >= 0 && height < end.length &&
                    end.flat.distance_aside(x, dx) < dx && drawn(x - height * end.flat.normal());
           });
  };
}

bool VesselEnds::hides(const FlatFacet &facet) const
{
  const int dim = fluid_box_.dim;
  const double dx = fluid_box_.dx;
  const Point center = facet.center(dim);
  const Point normal = facet.normal(dim);
  return std::any_of(ends_.begin(), ends_.end(), [&](const End &end) {
    const double height = end.flat.height(center);
    const double gap = end.flat.unevenness() + hair * dx;
    const bool faces_out = std::abs(dot(normal, end.flat.normal())) > 0.7 * norm(normal);
    return end.boundary && height > (faces_out ? -gap : gap) && height < end.length + dx &&
           end.flat.distance_aside(center, dx) < beyond_facets * dx;
  });
}

/// Its centre and its area. An end that is flush with a side counts as within.
std::pair<Point, double> VesselEnds::part_in_box(const FlatEnd &end) const
{
  Bounds box = fluid_box_.box;
  for (int d = 0; d < fluid_box_.dim; ++d) {
    const double margin =
        std::abs(end.normal()[d]) > 0.9 ? FluidBox::flush_within * fluid_box_.dx : 0;
    box.lower[d] -= margin;
    box.upper[d] += margin;
  }
  std::pair<Point, double> sums{};
  for (const FlatFacet &facet : end.flat().facets())
    add_part_within(facet, end.normal(), fluid_box_, box, sums);
  return {1 / sums.second * sums.first, sums.second};
}

std::vector<std::pair<std::string, VesselEnd>>
VesselEnds::open_ends(const std::function<double(const Point &)> &distance) const
{
  const int dim = fluid_box_.dim;
  const double dx = fluid_box_.dx;
  std::vector<std::pair<std::string, VesselEnd>> ends;
  for (const End &end : ends_) {
    if (!end.boundary)
      continue;
    const FlatEnd &flat = end.flat;
    const Point normal = flat.normal();
    const auto [center, area] = part_in_box(flat);
    double room = HUGE_VAL;
    for (int d = 0; d < dim; ++d)
      if (normal[d] != 0)
        room = std::min(
            room, ((normal[d] < 0 ? fluid_box_.box.lower : fluid_box_.box.upper)[d] - center[d]) /
                      normal[d]);
    const double inset = std::max(least_room * dx - room, 0.0);
    const double length = end.length;
    Bounds bounds = flat.flat().bounds().shifted((length + flat.unevenness()) * normal);
    bounds.add(flat.flat().bounds().shifted(-(inset + reach_into_fluid * dx) * normal));

    const auto is_prescribed = [=, &flat](const Point &x) {
      const double height = flat.height(x) - hair * dx;
      // Before the end the wall may lean away from it.
      const double aside = (cell_in_wall + beyond_facets) * dx + std::max(-height, 0.0);
      return height > -inset && height < length + flat.unevenness() + dx &&
             flat.distance_aside(x, aside) < aside && distance(x) > -cell_in_wall * dx;
    };
    const auto covers = [=, &flat, is_traced = is_traced_](const Point &x) {
      const double aside = is_traced ? beyond_facets * dx : 1e-9 * dx;
      return flat.distance_aside(x, aside) < aside &&
             (!is_traced || distance(x + (length / 2 - flat.height(x)) * normal) > 0);
    };
    ends.push_back(
        {end.boundary->name(),
         {center, normal, area, length, inset, bounds.grown(2 * dx + inset, dim), is_prescribed,
          [=](const Point &x) { return distance(x) > hair * dx; }, covers}});
  }
  return ends;
}

std::vector<std::string> VesselEnds::describe() const
{
  const int dim = fluid_box_.dim;
  std::vector<std::string> lines;
  for (const End &end : ends_) {
    const auto [center, area] = part_in_box(end.flat);
    if (!(area > 0) || (!end.flat.was_rim && end.flat.width() < least_listed_width * fluid_box_.dx))
      continue;
    std::string use = "no Boundary names it, so it is a wall";
    for (int d = 0; d < dim; ++d)
      if (const double n = end.flat.normal()[d];
          std::abs(n) > 0.999 && std::abs((n < 0 ? fluid_box_.box.lower : fluid_box_.box.upper)[d] -
                                          center[d]) < FluidBox::flush_within * fluid_box_.dx)
        use = concat("it lies on the side ", axis_names.at(d), n < 0 ? "min" : "max",
                     ", and has that side's condition");
    lines.push_back(concat("Near = ", list(center, end.flat.width(), dim), "; area ", area,
                           ", normal (", list(end.flat.normal(), 1, dim), "), ",
                           std::round(10 * end.flat.width() / fluid_box_.dx) / 10,
                           " cells across; ",
                           end.boundary ? "Boundary " + end.boundary->name() : use));
  }
  return lines;
}

} // namespace isochor
