#include <isochor/geometry/disjoint_sets.h>
#include <isochor/geometry/surface/mesh_surface.h>

#include <map>

namespace isochor {
namespace {

/// Flat facets through all nodes of a face, which are in VTK's order.
std::vector<std::array<int, 3>> flat_pieces(const CellType &type)
{
  const bool is_linear = type.order == 1;
  using Pieces = std::vector<std::array<int, 3>>;
  if (type.shape == Shape::line)
    return is_linear ? Pieces{{0, 1, 1}} : Pieces{{0, 2, 2}, {2, 1, 1}};
  if (type.shape == Shape::triangle)
    return is_linear ? Pieces{{0, 1, 2}} : Pieces{{0, 3, 5}, {3, 1, 4}, {5, 4, 2}, {3, 4, 5}};
  return is_linear ? Pieces{{0, 1, 2}, {0, 2, 3}}
                   : Pieces{{0, 4, 8}, {4, 1, 8}, {1, 5, 8}, {5, 2, 8},
                            {2, 6, 8}, {6, 3, 8}, {3, 7, 8}, {7, 0, 8}};
}

/// Every closed sheet faces away from what it encloses, so one that bounds a cavity must be turned.
/// `sheets` names that of each facet.
void turn_cavities(std::vector<FlatFacet> &facets, const std::vector<int> &sheets, int dim)
{
  std::map<int, Bounds> bounds;
  for (std::size_t f = 0; f < facets.size(); ++f)
    bounds[sheets[f]].add(facets[f].bounds());
  if (bounds.size() == 1)
    return;
  const FacetTree tree(facets, dim);
  std::map<int, double> votes; // by area, since sheets may cross
  constexpr std::size_t most_voters = 10000;
  for (std::size_t f = 0; f < facets.size(); ++f) {
    const Point normal = facets[f].normal(dim);
    if (norm(normal) == 0 || (votes.count(sheets[f]) > 0 && f % (facets.size() / most_voters + 1)))
      continue;
    const double gap = 1e-7 * norm(bounds[sheets[f]].size());
    const Point beside = facets[f].center(dim) + gap / norm(normal) * normal;
    votes[sheets[f]] += tree.has_odd_crossings(beside) ? norm(normal) : -norm(normal);
  }
  for (std::size_t f = 0; f < facets.size(); ++f)
    if (votes[sheets[f]] > 0)
      facets[f].turn_over(dim);
}

} // namespace

std::vector<Point> find_opening(const Mesh &mesh)
{
  std::vector<Point> ends;
  if (mesh.is_filled())
    return ends;
  for (const FaceUse &use : face_uses(mesh.cells))
    if (use.n_uses % 2 == 1) {
      const std::vector<int> face = mesh.cells.type().faces()[use.face];
      for (int k = 0; k < mesh.cell_dim(); ++k)
        ends.push_back(mesh.nodes[mesh.cells[use.cell][face[k]]]);
      break;
    }
  return ends;
}

FacetTree surface_of(const Mesh &mesh)
{
  const Cells faces = mesh.is_filled() ? boundary_faces(mesh.cells) : mesh.cells;
  DisjointSets nodes(mesh.nodes.size());
  const int n_vertices = faces.type().n_vertices();
  for (int f = 0; f < faces.size(); ++f)
    for (int k = 1; k < n_vertices; ++k)
      nodes.join(faces[f][k], faces[f][0]);

  const std::vector<std::array<int, 3>> pieces = flat_pieces(faces.type());
  std::vector<FlatFacet> facets;
  std::vector<int> sheets;
  for (int f = 0; f < faces.size(); ++f)
    for (const auto &[a, b, c] : pieces) {
      const int *face = faces[f];
      facets.push_back({{mesh.nodes[face[a]], mesh.nodes[face[b]], mesh.nodes[face[c]]}});
      sheets.push_back(nodes.find(face[0]));
    }
  if (!mesh.is_filled())
    turn_cavities(facets, sheets, mesh.dim);
  return {std::move(facets), mesh.dim};
}

} // namespace isochor
