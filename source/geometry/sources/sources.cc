#include <isochor/base/error.h>
#include <isochor/base/mpi.h>
#include <isochor/base/text.h>
#include <isochor/base/warnings.h>
#include <isochor/geometry/orientation.h>
#include <isochor/geometry/sources/mesh_joints.h>
#include <isochor/geometry/sources/msh_file.h>
#include <isochor/geometry/sources/set_file.h>
#include <isochor/geometry/sources/sources.h>
#include <isochor/geometry/subdivision.h>

#include <strings.h>

#include <algorithm>
#include <cmath>
#include <filesystem>
#include <utility>

namespace isochor {
namespace {

Mesh make_shape(const MeshRequest &request)
{
  const std::string shape = request.section.choice("Shape");
  if (shape == "box")
    return make_mapped_mesh(request, request.dim);
  if (shape == "curve")
    return make_mapped_mesh(request, 1);
  if (shape != "surface")
    return make_generated_mesh(request, shape);
  if (request.dim == 2)
    request.section.fail("Shape", "A surface needs three dimensions. Use a box or a curve.");
  return make_mapped_mesh(request, 2);
}

/// In the source's own units.
Mesh read_source(const MeshRequest &request, const std::vector<Section> &sets,
                 GeometryMeshes &known)
{
  const Section &section = request.section;
  Mesh mesh;
  if (section.has("Shape"))
    mesh = make_shape(request);
  else if (request.has_extension(".stl"))
    mesh = read_stl_mesh(request);
  else if (request.has_extension(".msh") || request.has_extension(".geo"))
    mesh = read_gmsh_mesh(request, known);
  else if (find_mesh_format(section.path("File")) != nullptr)
    return read_format_mesh(request, sets);
  else
    section.fail("File", concat("The name of a mesh file must end in .msh, .geo, .stl, ",
                                Registry<MeshFormat>::names(), ". ",
                                conversion_advice(section.path("File"))));
  for (const Section &set : sets)
    add_set_from_file(set, mesh);
  return mesh;
}

} // namespace

void declare_mesh_parameters(Schema &mesh)
{
  std::vector<std::string> shapes = grid_generator_names();
  shapes.insert(shapes.begin(), {"box", "curve", "surface"});
  mesh.entry("File", "",
             "A mesh of Gmsh (.msh), Exodus II (.e, .exo, .g), VTK (.vtu, .vtp, .vtk), Abaqus "
             "(.inp) or Medit (.mesh), a surface (.stl), or a Gmsh geometry (.geo). A .geo file is "
             "a program: run only one that you trust.");
  mesh.choice("Shape", shapes, "",
              "In place of a file: a mapped box, curve or surface, or a function of deal.II's "
              "GridGenerator.");
  mesh.entry("Cells", "", "The number of cells along each of s1, s2, s3 of a mapped shape.");
  mesh.entry("Map", "", "The position as a function of s1, s2, s3, which run from 0 to 1.");
  mesh.entry("Closed", "false", "Whether a mapped shape joins s1 = 1 to s1 = 0.");
  mesh.entry("Arguments", "", "The arguments of a GridGenerator function, separated by colons.");
  mesh.entry("Refinements", "0",
             "How often to halve the edges of a file's or GridGenerator's mesh.");
  mesh.entry("Parameter names", "", "Constants that a .geo file declares with DefineConstant.");
  mesh.entry("Parameter values", "", "The values to give them.");
  mesh.choice("Element", {"Q1", "Q2", "P1", "P2"}, "",
              "The finite element. Without it, a file's own, and Q1 for a shape. With surface "
              "coupling a shape or a .geo file is of second order.");
  mesh.entry("MFAC", "",
             "Mesh or refine until neighbouring nodes are at most this many fluid cells apart. "
             "With surface coupling a shape or a .geo file has 1 without it.");
  mesh.entry("Scale", "1", "A factor on the mesh's coordinates, to convert their unit.");
  mesh.entry("Offset", "", "A shift of the mesh, after scaling.");
}

Mesh make_mesh(const Section &section, int dim, double dx, const PlacementCheck &check_placement,
               GeometryMeshes &known, MPI_Comm comm, std::optional<double> default_mfac)
{
  return make_mesh(section, {}, dim, dx, check_placement, known, comm, {default_mfac});
}

Mesh make_mesh(const Section &section, const std::vector<Section> &sets, int dim, double dx,
               const PlacementCheck &check_placement, GeometryMeshes &known, MPI_Comm comm,
               const MeshDefaults &defaults, const std::vector<std::string> &cord_sets)
{
  if (section.has("File") == section.has("Shape"))
    section.fail("",
                 section.has("File")
                     ? "A mesh has either a File or a Shape. Remove one of them."
                     : "The structure has no mesh. Give its subsection Mesh a File or a Shape.");

  const double scale = section.number("Scale", Range::positive);
  MeshRequest request{
      section,
      dim,
      std::nullopt,
      std::nullopt,
      [&](const std::vector<Point> &nodes) { check_placement(place_nodes(section, dim, nodes)); },
      defaults.order};
  if (dim == 3)
    request.cords.sets = cord_sets;
  if (section.has("Element")) {
    const std::string element = section.choice("Element");
    request.element = {element[0] == 'P', element[1] - '0'};
  }
  if (section.has("MFAC"))
    request.spacing = section.number("MFAC", Range::positive) * dx / scale;
  else if (defaults.mfac && !section.has("Cells") && !section.has("Refinements") &&
           (section.has("Shape") || request.has_extension(".geo")))
    request.spacing = *defaults.mfac * dx / scale;

  Mesh mesh;
  collectively(comm, [&] {
    if (mpi::rank(comm) != 0)
      return;
    mesh = read_source(request, sets, known);
    mesh.nodes = place_nodes(section, dim, std::move(mesh.nodes));
    request.orient(mesh);
    request.warn_of_loose_cords(mesh);
    check_placement(mesh.nodes);
  });
  broadcast(mesh, comm);
  return mesh;
}

std::vector<Point> place_nodes(const Section &section, int dim, std::vector<Point> nodes)
{
  const double scale = section.number("Scale", Range::positive);
  const std::vector<double> offset =
      section.has("Offset") ? section.numbers("Offset", dim) : std::vector<double>(dim);
  for (Point &node : nodes)
    for (int d = 0; d < dim; ++d)
      node[d] = scale * node[d] + offset[d];
  return nodes;
}

double MeshRequest::coarseness(const Mesh &mesh) const
{
  return spacing ? (1 - 1e-9) * node_spacing(mesh.blocks, mesh.nodes) / *spacing : 0;
}

void MeshRequest::check_size(double n_cells) const
{
  if (!(n_cells <= max_cells))
    section.fail(spacing ? "MFAC" : "",
                 concat("The mesh would have about ", n_cells, " cells, and the limit is ",
                        max_cells, ". Ask for a coarser one, and check its units."));
}

void MeshRequest::check_refinement(const Mesh &mesh, double factor) const
{
  check_placement(mesh.nodes);
  double n_cells = 0;
  for (const Cells &cells : mesh.blocks)
    n_cells += cells.size() * std::pow(factor, cells.type().dimension());
  check_size(n_cells);
}

void MeshRequest::check_element(const Mesh &mesh) const
{
  if (element && !wants_simplices() && mesh.cells().type().is_simplex())
    section.fail("Element", "The file gives " + mesh.cells().type().name() +
                                ". Choose P1 or P2, or mesh it with other cells.");
}

Mesh MeshRequest::adapt(Mesh mesh) const
{
  check_element(mesh);
  const long n_refinements = section.integer("Refinements", Range::non_negative);
  const int wanted_order = element ? order() : mesh.cells().type().order;
  check_refinement(mesh, std::max(std::pow(2, n_refinements),
                                  coarseness(mesh) * mesh.cells().type().order / wanted_order));
  for (long level = 0;; ++level) {
    // A curved mesh is refined before it loses its order, so that new vertices lie on its curves.
    if (level >= n_refinements) {
      Mesh result = mesh;
      set_order(result, wanted_order);
      if (wants_simplices())
        split_into_simplices(result);
      if (coarseness(result) <= 1)
        return result;
    }
    check_refinement(mesh, 2);
    refine(mesh);
  }
}

bool MeshRequest::has_extension(const char *extension) const
{
  const std::filesystem::path path = section.path("File");
  return strcasecmp(path.extension().c_str(), extension) == 0;
}

void MeshRequest::warn_of_seam(const Mesh &mesh) const
{
  if (const std::optional<Point> place = find_seam(mesh))
    defer_warning(concat(section.locate("File"), ": Two parts of the mesh touch at ",
                         format_point(*place, dim),
                         " and share no nodes, so nothing holds them together. If they are one "
                         "body, merge their nodes, as with ParaView's Clean to Grid or Gmsh's "
                         "Coherence Mesh."));
}

void MeshRequest::warn_of_loose_cords(const Mesh &mesh) const
{
  if (const std::optional<Point> place = find_loose_cord(mesh))
    defer_warning(concat(section.locate("File"), ": The cord at ", format_point(*place, dim),
                         " shares no node with the surface, so it does not hold it. If it should, "
                         "merge their nodes, or embed its end with Gmsh's Point In Surface."));
}

void MeshRequest::orient(Mesh &mesh) const
{
  const std::optional<Point> place = orient_cells(mesh);
  if (!place)
    return;
  const std::string problem =
      concat("The mesh has an inverted cell, or one of no size, near ", format_point(*place, dim));
  if (section.has("Map"))
    section.fail("Map", problem + ". The map must not fold or collapse.");
  if (section.has("File"))
    section.fail("File", problem + ". Mesh that part finer; if the cells are curved, Gmsh's "
                                   "Mesh.HighOrderOptimize = 1 may mend them.");
  section.fail("Arguments", problem + ". Check the arguments against deal.II's manual.");
}

} // namespace isochor
