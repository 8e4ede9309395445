#include <isochor/base/text.h>
#include <isochor/geometry/facets.h>
#include <isochor/geometry/sources/sources.h>
#include <isochor/geometry/surface/mesh_surface.h>
#include <isochor/geometry/surface/rims.h>
#include <isochor/geometry/surface/shells.h>
#include <isochor/rigid/shape_mesh.h>

#include <numeric>

namespace isochor {
namespace {

/// In cells. The node spacing of a mesh that the user has not sized, in 2D and in 3D.
constexpr std::array mesh_spacing = {0.5, 1.5};

/// A fixed mesh may be far larger than the box, since only its part in the box is looked at. All of
/// a moving one is, so it may be so many times as large, or less if its surface is not in the box.
constexpr double most_boxes = 20;
constexpr double most_boxes_if_unseen = 5;

/// Across periodic sides every part of a mesh comes back. It may cover so many periods, each taken
/// to be as long as the longest side of the box.
constexpr double most_periods = 200;

/// A mesh that is over two periods long in every direction, and has so many times the volume of
/// the box, fills it with its images.
constexpr double most_volumes = 8;

/// In cells. A moving mesh that is smaller would hardly ever hold a face.
constexpr double least_moving_size = 0.1;

const char *source_entry(const Section &mesh_section)
{
  return mesh_section.has("File") ? "File" : "Shape";
}

[[noreturn]] void refuse_size(const Section &mesh_section, const Bounds &bounds,
                              const FluidBox &fluid_box)
{
  mesh_section.fail(source_entry(mesh_section),
                    concat("The mesh is ", norm(bounds.size()) / norm(fluid_box.box.size()),
                           " times as large as the box. Convert its units with Scale."));
}

bool is_too_large(const Bounds &bounds, const FluidBox &fluid_box, bool moves)
{
  const Point box = fluid_box.box.size();
  const double longest = *std::max_element(box.begin(), box.end());
  double n_periods = 1;
  for (int d = 0; d < fluid_box.dim; ++d)
    n_periods *= fluid_box.periodic[d] ? std::max(bounds.size()[d] / longest, 1.0) : 1;
  return n_periods > most_periods || (moves && norm(bounds.size()) > most_boxes * norm(box));
}

bool is_out_of_scale(const FacetTree &surface, const FluidBox &fluid_box, bool moves)
{
  const std::vector<FlatFacet> &facets = surface.facets();
  const Point box = fluid_box.box.size();
  double fewest_periods = HUGE_VAL;
  for (int d = 0; d < fluid_box.dim; ++d)
    fewest_periods =
        std::min(fewest_periods, fluid_box.periodic[d] ? surface.bounds().size()[d] / box[d] : 0);
  if (fewest_periods > 2 &&
      Moments::within(facets, surface.bounds().center(), fluid_box.dim).zeroth >
          most_volumes * box[0] * box[1] * (fluid_box.dim == 3 ? box[2] : 1))
    return true;
  const double size = norm(surface.bounds().size());
  const auto is_in_box = [&](const FlatFacet &facet) {
    return fluid_box.box.meets(facet.bounds());
  };
  return moves && (size < least_moving_size * fluid_box.dx ||
                   (size > most_boxes_if_unseen * norm(box) &&
                    std::none_of(facets.begin(), facets.end(), is_in_box)));
}

/// In cells. Longer facets are divided for a picture, which has values at their corners alone.
constexpr double longest_drawn_edge = 8;

Outline drawn_facets(const Mesh &mesh, const FluidBox &fluid_box)
{
  Mesh flat = flat_faces(mesh);
  const auto [lower, upper] = bounding_box(flat.nodes);
  // A mesh that is far larger than the box would get too many.
  if (fluid_box.dim == 3 &&
      distance(lower, upper) < most_boxes_if_unseen * norm(fluid_box.box.size()))
    subdivide_facets(flat, longest_drawn_edge * fluid_box.dx);
  Outline drawn;
  drawn.points = std::move(flat.nodes);
  for (int c = 0; c < flat.cells().size(); ++c)
    drawn.cells.push_back(
        {flat.cells()[c][0], flat.cells()[c][1], flat.cells()[c][fluid_box.dim - 1]});
  return drawn;
}

/// A rim that is not flat may be a crack, which no cap should hide.
std::vector<std::vector<FlatFacet>> cap_vessel(const Section &mesh_section,
                                               const FluidBox &fluid_box, Mesh &mesh)
{
  mesh = flat_faces(mesh);
  std::vector<std::vector<FlatFacet>> caps = cap_rims(mesh);
  caps.erase(std::remove_if(caps.begin(), caps.end(), [](auto &cap) { return cap.empty(); }),
             caps.end());
  for (const std::vector<FlatFacet> &cap : caps) {
    std::vector<int> all(cap.size());
    std::iota(all.begin(), all.end(), 0);
    const FlatEnd end(FacetTree(cap, fluid_box.dim), all, all.size(), fluid_box.dim);
    if (is_uneven(end, fluid_box.dx) && fluid_box.box.meets(end.flat().bounds()))
      mesh_section.fail(
          source_entry(mesh_section),
          concat("The surface is not closed, and its open end at ", end.center(),
                 " is not flat: it strays ", end.unevenness(),
                 " from its plane. Cut the vessel there with a plane, or fill that hole."));
  }
  return caps;
}

} // namespace

MeshSurface read_surface(const Section &mesh_section, const FluidBox &fluid_box, bool moves,
                         bool is_vessel, GeometryMeshes &meshes, MPI_Comm comm)
{
  const int dim = fluid_box.dim;
  const auto check_size = [&](const std::vector<Point> &nodes) {
    if (const auto [lower, upper] = bounding_box(nodes);
        is_too_large({lower, upper}, fluid_box, moves))
      refuse_size(mesh_section, {lower, upper}, fluid_box);
  };
  Mesh mesh = make_mesh(mesh_section, dim, fluid_box.dx, check_size, meshes, comm,
                        mesh_spacing.at(dim - 2));
  const auto refuse_flatness = [&] {
    mesh_section.fail(source_entry(mesh_section),
                      "These cells enclose no volume. Give a filled mesh, or a closed curve in 2D "
                      "or surface in 3D.");
  };
  if (mesh.cell_dim() < dim - 1)
    refuse_flatness();
  remove_shared_walls(mesh);
  MeshSurface result;
  if (mesh_section.has("File"))
    result.drawn = drawn_facets(mesh, fluid_box);
  if (is_vessel && !find_opening(mesh).empty())
    result.caps = cap_vessel(mesh_section, fluid_box, mesh);
  if (const std::vector<Point> ends = find_opening(mesh); !ends.empty())
    mesh_section.fail(
        source_entry(mesh_section),
        dim == 2 ? concat("The curve is not closed: it ends at ", format_point(ends[0], dim),
                          ". Join its ends.")
                 : concat("The surface is not closed: its edge from ", ends[0], " to ", ends[1],
                          " is open. Fill its holes",
                          is_vessel ? "." : ", or set Solid side = outside if it is a vessel."));
  const FacetTree &surface = result.surface = surface_of(mesh);
  if (surface.facets().empty())
    refuse_flatness();

  if (is_out_of_scale(surface, fluid_box, moves))
    refuse_size(mesh_section, surface.bounds(), fluid_box);
  return result;
}

} // namespace isochor
