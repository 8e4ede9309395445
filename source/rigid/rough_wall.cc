#include <isochor/base/warnings.h>
#include <isochor/geometry/sources/sources.h>
#include <isochor/geometry/surface/shells.h>
#include <isochor/rigid/rough_wall.h>

namespace isochor {
namespace {

/// Along the diagonal of the box, in 2D and in 3D. The search goes on to the second number of
/// samples for a small shape.
constexpr std::array n_facets_across = {1000, 80};
constexpr std::array n_samples = {1 << 18, 1 << 22};

std::vector<FlatFacet> trace_roughly(const Condition &holds, const Bounds &box, int dim)
{
  const Point size = box.size();
  for (const int n : n_samples) {
    const double spacing = std::pow(size[0] * size[1] * (dim == 3 ? size[2] : 1) / n, 1.0 / dim);
    const std::vector<Point> seeds = find_boundary_points(holds, box, spacing, dim);
    if (seeds.empty())
      continue;
    const auto [lower, upper] = bounding_box(seeds);
    const Bounds region = Bounds{lower, upper}.grown(spacing, dim).intersection(box);
    const Lattice lattice{box.lower, norm(region.size()) / n_facets_across.at(dim - 2), dim};
    return trace_surface(holds, seeds, region, lattice, Corners::exact).facets;
  }
  return {};
}

} // namespace

std::vector<FlatFacet> find_rough_wall(const Section &body, const Bounds &box, int dim,
                                       MPI_Comm comm)
{
  const Section mesh_section = body.section("Mesh");
  if (body.has("Inside") == (mesh_section.has("File") || mesh_section.has("Shape")))
    return {};
  if (body.has("Inside")) {
    const Expression inside = body.expression("Inside", Variables::reference, dim);
    return trace_roughly([&](const Point &x) { return inside(x) != 0; }, box, dim);
  }
  // The true mesh will raise this one's warnings again.
  const std::vector<std::string> earlier = take_deferred_warnings();
  GeometryMeshes unused;
  const double spacing = norm(box.size()) / n_facets_across[1];
  const Mesh mesh = make_mesh(
      mesh_section, dim, spacing, [](const std::vector<Point> &) {}, unused, comm, 2);
  take_deferred_warnings();
  for (const std::string &warning : earlier)
    defer_warning(warning);
  return mesh.cell_dim() < dim - 1 ? std::vector<FlatFacet>() : Shells(mesh).facets;
}

} // namespace isochor
