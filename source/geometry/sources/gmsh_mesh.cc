#include <isochor/base/error.h>
#include <isochor/base/text.h>
#include <isochor/base/warnings.h>
#include <isochor/geometry/sources/geometry_text.h>
#include <isochor/geometry/sources/gmsh_process.h>
#include <isochor/geometry/subdivision.h>

#include <zlib.h>

#include <algorithm>
#include <cmath>
#include <iomanip>
#include <optional>
#include <sstream>
#include <string>
#include <utility>
#include <vector>

namespace isochor {
namespace {

/// Changes the mesh that a geometry has made for itself no more than the entries demand.
Mesh from_own_mesh(const MeshRequest &request, GmshSession &gmsh, long n_refinements)
{
  const std::optional<CellType> own_type = gmsh.cell_type();
  const std::size_t n_own_cells = gmsh.n_cells();
  const int order = request.element ? request.order()
                                    : gmsh.extract(request.dim, request.cords).cells().type().order;
  if (request.element && !request.wants_simplices() && !gmsh.has_only_cubes())
    gmsh.split_into_cubes();
  const auto extract = [&] {
    gmsh.set_order(order);
    Mesh mesh = gmsh.extract(request.dim, request.cords);
    if (request.wants_simplices())
      split_into_simplices(mesh);
    return mesh;
  };

  Mesh mesh = extract();
  const auto warn = [&](const char *entry, const std::string &change) {
    defer_warning(concat(request.section.locate(entry), ": The file makes its own mesh of ",
                         n_own_cells, " cells, and this entry ", change,
                         ". Remove the entry to keep that mesh."));
  };
  if (const CellType type = mesh.cells().type();
      request.element &&
      (!own_type || type.shape != own_type->shape || type.order != own_type->order))
    warn("Element", "turns them into " + request.section.choice("Element"));

  request.check_refinement(mesh, std::max(std::pow(2, n_refinements), request.coarseness(mesh)));
  long level = 0;
  for (; level < n_refinements || request.coarseness(mesh) > 1; ++level) {
    request.check_refinement(mesh, 2);
    gmsh.refine();
    mesh = extract();
  }
  if (level > 0)
    warn(level > n_refinements ? "MFAC" : "Refinements",
         concat("refines it to ", mesh.cells().size()));
  return mesh;
}

/// Has Gmsh make quadrilaterals or hexahedra, if the geometry does not already.
void ask_for_cubes(GmshSession &gmsh)
{
  gmsh.generate(0, 1);
  if (gmsh.has_only_cubes())
    return;
  const bool is_volume = gmsh.cell_dim() == 3;
  gmsh.set_option("Mesh.RecombineAll", is_volume ? 0 : 1);
  gmsh.set_option("Mesh.SubdivisionAlgorithm", is_volume ? 2 : 1);
}

Mesh from_geometry(const MeshRequest &request, GmshSession &gmsh, long n_refinements)
{
  if (gmsh.complete_own_mesh())
    return from_own_mesh(request, gmsh, n_refinements);
  const int order = request.element ? request.order()
                                    : std::max(request.default_order,
                                               static_cast<int>(gmsh.option("Mesh.ElementOrder")));
  if (request.element && !request.wants_simplices())
    ask_for_cubes(gmsh);
  const auto generate = [&](long n) {
    gmsh.generate(static_cast<int>(n), order);
    Mesh mesh = gmsh.extract(request.dim, request.cords);
    if (request.wants_simplices())
      split_into_simplices(mesh);
    return mesh;
  };

  Mesh mesh = generate(0);
  request.check_element(mesh);
  request.check_refinement(mesh, std::pow(2, n_refinements));
  if (n_refinements > 0)
    mesh = generate(n_refinements);
  if (request.coarseness(mesh) <= 1)
    return mesh;

  // Gmsh's longest edge exceeds the size that it is given by a factor that only a trial shows. A
  // structured part does not follow the size at all, and is refined instead.
  const double own_size = gmsh.option("Mesh.MeshSizeMax");
  const double own_coarseness = request.coarseness(mesh);
  request.check_refinement(mesh, own_coarseness / 2);
  const int n_parts = order * (gmsh.option("Mesh.SubdivisionAlgorithm") > 0 ? 2 : 1);
  const double edge =
      std::ldexp(request.spacing.value_or(0) * n_parts, static_cast<int>(n_refinements)) /
      (gmsh.option("Mesh.MeshSizeFactor") * gmsh.option("Mesh.ScalingFactor"));
  gmsh.set_option("Mesh.MeshSizeMin", 0);
  double size = std::min(own_size, edge);
  for (int trial = 0; trial < 12 && size > edge / 4; ++trial) {
    gmsh.set_option("Mesh.MeshSizeMax", size);
    mesh = generate(n_refinements);
    if (request.coarseness(mesh) <= 1)
      return mesh;
    size *= 0.98 / request.coarseness(mesh);
  }

  gmsh.set_option("Mesh.MeshSizeMax", own_size);
  for (long n = n_refinements + std::lround(std::ceil(std::log2(own_coarseness)));; ++n) {
    mesh = generate(n);
    if (request.coarseness(mesh) <= 1)
      return mesh;
    request.check_refinement(mesh, 2);
  }
}

/// All that decides what mesh is made of a geometry. Checkpoints hold it, so its form must stay.
std::string recipe(const MeshRequest &request, long n_refinements,
                   const GeometryConstants &constants)
{
  const std::string text = read_whole_geometry(request.section);
  std::ostringstream out;
  out << std::setprecision(12) << text.size() << ' '
      << crc32_z(0, reinterpret_cast<const Bytef *>(text.data()), text.size()) << ' ' << request.dim
      << ' ' << n_refinements << ' ' << request.spacing.value_or(0);
  if (request.element)
    out << (request.wants_simplices() ? " P" : " Q") << request.order();
  for (const auto &[name, value] : constants)
    out << ' ' << name << '=' << value;
  return out.str();
}

} // namespace

Mesh read_gmsh_mesh(const MeshRequest &request, GeometryMeshes &known)
{
  const Section &section = request.section;
  const long n_refinements = section.integer("Refinements", Range::non_negative);
  if (!request.has_extension(".geo")) {
    Mesh mesh = read_in_gmsh(request);
    request.warn_of_seam(mesh);
    return request.adapt(std::move(mesh));
  }

  GeometryConstants constants;
  if (section.has("Parameter names")) {
    const std::vector<std::string> names = section.words("Parameter names");
    for (const double value : section.numbers("Parameter values", static_cast<int>(names.size())))
      constants.emplace_back(names[constants.size()], value);
  }
  std::string key = recipe(request, n_refinements, constants);
  // Only a surface has cords. A checkpoint may hold a curve of springs under the plain recipe.
  if (known.count(key) == 0 || known.at(key).cell_dim() == 2)
    for (const std::string &name : request.cords.sets)
      key += ", cords " + name;
  if (known.count(key) == 0)
    known.emplace(key, mesh_in_gmsh(request, constants, [&](GmshSession &gmsh) {
                    return from_geometry(request, gmsh, n_refinements);
                  }));
  return known.at(key);
}

} // namespace isochor
