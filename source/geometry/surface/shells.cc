#include <isochor/base/disjoint_sets.h>
#include <isochor/base/scattered.h>
#include <isochor/geometry/orientation.h>
#include <isochor/geometry/surface/shells.h>

#include <map>
#include <set>

namespace isochor {
namespace {

/// A wall is taken to be enclosed if none of so many rays gets out.
constexpr int n_escape_rays = 200;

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

/// For each member, the number of its set, counted from 0.
std::vector<int> number_sets(DisjointSets &sets, int n_members)
{
  std::vector<int> of_root(n_members, -1);
  std::vector<int> numbers(n_members);
  for (int i = 0, n = 0; i < n_members; ++i) {
    int &number = of_root[sets.find(i)];
    numbers[i] = number = number < 0 ? n++ : number;
  }
  return numbers;
}

/// Calls work(first, last) for the range of the uses of each edge.
template <class Work>
void for_each_edge(const std::vector<FaceUse> &uses, Work work)
{
  for (std::size_t i = 0; i < uses.size(); i += uses[i].n_uses)
    work(&uses[i], &uses[i] + uses[i].n_uses);
}

/// Casts rays from the facet, in directions spread evenly by a Fibonacci spiral.
bool is_enclosed(const FlatFacet &facet, const FacetTree &tree, int dim)
{
  const double length = 2 * norm(tree.bounds().size());
  for (int k = 0; k < n_escape_rays; ++k) {
    const double z = dim == 3 ? (2.0 * k + 1) / n_escape_rays - 1 : 0;
    const double angle = 2 * M_PI * scattered_fraction(k + 1);
    const double radius = std::sqrt(1 - z * z);
    const Point way = length * Point{radius * std::cos(angle), radius * std::sin(angle), z};
    if (!tree.first_crossed(facet.center(dim) + 1e-9 * way, way))
      return false;
  }
  return true;
}

} // namespace

Shells::Shells(const Mesh &mesh)
    : dim(mesh.dim), faces(mesh.is_filled() ? boundary_faces(mesh.cells()) : mesh.cells())
{
  const std::vector<std::array<int, 3>> pieces = flat_pieces(faces.type());
  facets_per_face = static_cast<int>(pieces.size());
  for (int f = 0; f < faces.size(); ++f)
    for (const auto &[a, b, c] : pieces)
      facets.push_back(
          {{mesh.nodes[faces[f][a]], mesh.nodes[faces[f][b]], mesh.nodes[faces[f][c]]}});

  const std::vector<FaceUse> uses = face_uses(faces);
  DisjointSets sets(faces.size());
  for_each_edge(uses, [&](const FaceUse *first, const FaceUse *last) {
    if (last - first == 2) {
      neighbors.push_back({first[0].cell, first[1].cell});
      sets.join(first[0].cell, first[1].cell);
    }
  });
  sheets = number_sets(sets, faces.size());
  if (mesh.is_filled()) {
    shells.assign(faces.size(), 0);
    is_oriented = {true};
    return;
  }

  for_each_edge(uses, [&](const FaceUse *first, const FaceUse *last) {
    const FaceUse *open = nullptr;
    for (const FaceUse *use = first; use != last; ++use) {
      const auto is_of_sheet = [&](const FaceUse &u) {
        return sheets[u.cell] == sheets[use->cell];
      };
      if (std::count_if(first, last, is_of_sheet) % 2 == 0)
        continue;
      open = open ? open : use;
      sets.join(use->cell, open->cell);
    }
  });
  shells = number_sets(sets, faces.size());

  is_oriented.assign(*std::max_element(shells.begin(), shells.end()) + 1, true);
  for_each_edge(uses, [&](const FaceUse *first, const FaceUse *last) {
    for (const FaceUse *use = first; use != last; ++use) {
      int balance = 0;
      for (const FaceUse *other = first; other != last; ++other)
        if (shells[other->cell] == shells[use->cell])
          balance += other->sense ? 1 : -1;
      if (balance != 0)
        is_oriented[shells[use->cell]] = false;
    }
  });
}

Mesh flat_faces(const Mesh &mesh)
{
  const Cells faces = mesh.is_filled() ? boundary_faces(mesh.cells()) : mesh.cells();
  Cells flat(CellType{mesh.dim == 2 ? Shape::line : Shape::triangle, 1});
  const std::vector<std::array<int, 3>> pieces = flat_pieces(faces.type());
  for (int f = 0; f < faces.size(); ++f)
    for (const auto &[a, b, c] : pieces)
      flat.push_back(std::array{faces[f][a], faces[f][b], faces[f][c]}.data());
  Mesh result{mesh.dim, mesh.nodes, CellBlocks(std::move(flat)), {}};
  remove_unused_nodes(result);
  return result;
}

void remove_shared_walls(Mesh &mesh)
{
  if (mesh.is_filled())
    return;
  std::vector<int> at_forks;
  for (const FaceUse &use : face_uses(mesh.cells()))
    if (use.n_uses > 2 && use.n_uses % 2 == 1)
      at_forks.push_back(use.cell);
  if (at_forks.empty())
    return;

  // Only its own shell may enclose a wall, or else a cavity would lose its surface.
  const Shells shells(mesh);
  std::map<int, std::vector<FlatFacet>> by_shell;
  for (int f = 0; f < static_cast<int>(shells.facets.size()); ++f)
    by_shell[shells.shell_of(f)].push_back(shells.facets[f]);
  std::map<int, FacetTree> trees;
  std::set<int> outer_sheets;
  std::set<int> inner_sheets;
  for (const int face : at_forks) {
    const int sheet = shells.sheets[face];
    if (outer_sheets.count(sheet) > 0)
      continue;
    const int shell = shells.shells[face];
    const FacetTree &tree = trees.try_emplace(shell, by_shell[shell], mesh.dim).first->second;
    if (is_enclosed(shells.facets[face * shells.facets_per_face], tree, mesh.dim)) {
      inner_sheets.insert(sheet);
    } else {
      outer_sheets.insert(sheet);
      inner_sheets.erase(sheet);
    }
  }
  std::vector<int> kept;
  for (int face = 0; face < mesh.cells().size(); ++face)
    if (inner_sheets.count(shells.sheets[face]) == 0)
      kept.push_back(face);
  mesh.cells() = mesh.cells().subset(kept);
  orient_cells(mesh);
}

} // namespace isochor
