#include <isochor/base/text.h>
#include <isochor/geometry/sources/mesh_joints.h>
#include <isochor/geometry/sources/set_file.h>
#include <isochor/geometry/sources/sources.h>

#include <algorithm>
#include <numeric>
#include <optional>
#include <string>
#include <utility>
#include <vector>

namespace isochor {
namespace {

std::vector<bool> membership(const Cells &cells, const Mesh &mesh)
{
  std::vector<bool> is_member(mesh.nodes.size());
  for (const int node : cells.nodes)
    is_member[node] = true;
  return is_member;
}

/// The faces of a cell, and theirs, down to the edges.
void list_parts(CellType type, const std::vector<int> &nodes,
                std::vector<std::pair<CellType, std::vector<int>>> &parts)
{
  parts.emplace_back(type, nodes);
  if (type.dimension() > 1)
    for (std::vector<int> face : type.faces()) {
      for (int &node : face)
        node = nodes[node];
      list_parts(type.face_type(), face, parts);
    }
}

/// The edges, faces and cells whose nodes all belong to a set, by their dimension.
std::vector<MeshSet> span_of(const Cells &points, const Mesh &mesh)
{
  std::vector<int> all(mesh.cells().type().n_nodes());
  std::iota(all.begin(), all.end(), 0);
  std::vector<std::pair<CellType, std::vector<int>>> parts;
  list_parts(mesh.cells().type(), all, parts);
  std::vector<MeshSet> span(mesh.cell_dim());
  for (const auto &part : parts)
    span[part.first.dimension() - 1].cells = Cells(part.first);

  const std::vector<bool> is_member = membership(points, mesh);
  for (int c = 0; c < mesh.cells().size(); ++c) {
    const auto holds = [&](int a) { return is_member[mesh.cells()[c][a]]; };
    if (std::all_of(all.begin(), all.end(), holds))
      span.back().cells.push_back(mesh.cells()[c]);
    else if (std::any_of(all.begin(), all.end(), holds))
      for (const auto &[type, nodes] : parts)
        if (std::all_of(nodes.begin(), nodes.end(), holds))
          span[type.dimension() - 1].cells.push_back(mesh.cells()[c], nodes);
  }
  for (int c = mesh.cells().size(); c < mesh.blocks.n_cells(); ++c)
    if (const int *cord = mesh.blocks.nodes_of(c);
        is_member[cord[0]] && is_member[cord[1]] &&
        is_member[cord[mesh.blocks.type_of(c).n_nodes() - 1]])
      span[0].cells.push_back(cord);
  return span;
}

/// A set of nodes stands for the part of the body that they span, so it gains the new nodes there.
/// For that, what it spans is refined with the mesh as further sets.
Mesh adapt_with_node_sets(const MeshRequest &request, Mesh mesh)
{
  const std::size_t n_sets = mesh.sets.size();
  std::vector<std::size_t> owners;
  for (std::size_t s = 0; s < n_sets; ++s)
    if (mesh.sets[s].cells.type().dimension() == 0 && mesh.sets[s].kind != "point" &&
        !mesh.sets[s].has_sides)
      for (MeshSet &part : span_of(mesh.sets[s].cells, mesh)) {
        mesh.sets.push_back(std::move(part));
        owners.push_back(s);
      }

  mesh = request.adapt(std::move(mesh));
  for (std::size_t i = 0; i < owners.size(); ++i) {
    Cells &points = mesh.sets[owners[i]].cells;
    std::vector<bool> is_member = membership(points, mesh);
    for (const int node : mesh.sets[n_sets + i].cells.nodes)
      if (!is_member[node]) {
        is_member[node] = true;
        points.nodes.push_back(node);
      }
  }
  mesh.sets.resize(n_sets);
  return mesh;
}

} // namespace

FileMesh read_file_mesh(const Section &section, int dim, const CordChoice &cords)
{
  const std::string path = section.path("File");
  const MeshFormat format = find_mesh_format(path);
  if (format == nullptr)
    section.fail("File", concat("Data and sets are read from files that end in ",
                                Registry<MeshFormat>::names(), ", and ", path,
                                " does not. Name such a File."));
  try {
    MeshFile file = format(read_mesh_bytes(path, section.locate("File")), path, dim);
    return assemble_mesh(std::move(file), dim, cords);
  } catch (const MeshFileError &error) {
    section.fail("File", path + ": " + error.what());
  }
}

Mesh read_format_mesh(const MeshRequest &request, const std::vector<Section> &sets)
{
  FileMesh file = read_file_mesh(request.section, request.dim, request.cords);
  Mesh mesh = std::move(file.mesh);
  file.arrays.clear();
  remove_unused_nodes(mesh);
  if (file.is_welded && mesh.is_filled())
    if (const std::optional<Point> node = find_hanging_node(mesh))
      request.section.fail("File", concat(request.section.path("File"), " has a hanging node at ",
                                          format_point(*node, mesh.dim),
                                          ", where the body would come apart. Save a mesh that "
                                          "is not refined adaptively."));
  request.warn_of_seam(mesh);
  for (const Section &set : sets)
    add_set_from_file(set, mesh);
  const bool gains_nodes = request.section.integer("Refinements") > 0 ||
                           request.coarseness(mesh) > 1 ||
                           (request.element && request.order() != mesh.cells().type().order) ||
                           (request.spacing && request.wants_simplices());
  return gains_nodes ? adapt_with_node_sets(request, std::move(mesh))
                     : request.adapt(std::move(mesh));
}

} // namespace isochor
