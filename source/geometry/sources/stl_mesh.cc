#include <isochor/geometry/facets.h>
#include <isochor/geometry/frame.h>
#include <isochor/geometry/sources/sources.h>
#include <isochor/geometry/subdivision.h>
#include <isochor/input/text_file.h>

#include <algorithm>
#include <cmath>
#include <string>

namespace isochor {
namespace {

constexpr int max_mebibytes = 1024;

/// About how many pieces subdivide_facets() makes.
double count_pieces(const Mesh &mesh, double edge)
{
  double n = 0;
  for (int c = 0; c < mesh.cells().size(); ++c) {
    const Point u = difference(mesh.nodes[mesh.cells()[c][1]], mesh.nodes[mesh.cells()[c][0]]);
    const Point v = difference(mesh.nodes[mesh.cells()[c][2]], mesh.nodes[mesh.cells()[c][0]]);
    n += std::max({1.0, 4 * norm(cross(u, v)) / (edge * edge), 2 * (norm(u) + norm(v)) / edge - 2});
  }
  return n;
}

} // namespace

Mesh read_stl_mesh(const MeshRequest &request)
{
  const Section &section = request.section;
  if (request.dim == 2)
    section.fail("File", "An STL file holds a surface in three dimensions. Set Dimension = 3, or "
                         "draw the shape in a .geo file.");
  if (request.element && !request.wants_simplices())
    section.fail("Element", "An STL file gives triangles. Choose P1 or P2.");
  const long n_refinements = section.integer("Refinements", Range::non_negative);
  const std::string path = section.path("File");
  const std::string bytes = read_file(path, max_mebibytes, section.locate("File"), MPI_COMM_SELF);

  Mesh mesh = weld_facets(parse_stl(bytes, section.locate("File") + ": " + path));
  if (mesh.cells().size() == 0)
    section.fail("File", path + " has no facet with any area. Export it again.");
  request.check_refinement(mesh, std::pow(2, n_refinements));
  for (long level = 0; level < n_refinements; ++level)
    refine(mesh);
  if (request.spacing) {
    const double edge = *request.spacing * request.order() * (1 + 1e-10);
    request.check_size(count_pieces(mesh, edge));
    subdivide_facets(mesh, edge);
  }
  set_order(mesh, request.order());
  return mesh;
}

} // namespace isochor
