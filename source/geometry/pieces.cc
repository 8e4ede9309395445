#include <isochor/base/disjoint_sets.h>
#include <isochor/geometry/frame.h>
#include <isochor/geometry/pieces.h>

namespace isochor {
namespace {

/// The pieces of a triangle may have longer sides, for the same area.
constexpr double simplex_allowance = 1.4;

} // namespace

Division divide(const CellType &type, const int *cell, const std::vector<Point> &nodes,
                double spacing)
{
  Division division{1, 1, 1};
  for (const std::vector<int> &ends :
       type.dimension() == 1 ? std::vector<std::vector<int>>{{0, 1}} : type.edges()) {
    const double length = distance(nodes[cell[ends[0]]], nodes[cell[ends[1]]]) /
                          (type.is_simplex() ? simplex_allowance : 1);
    for (int k = 0; k < type.dimension(); ++k)
      if (type.is_simplex() || type.unit_point(ends[0])[k] != type.unit_point(ends[1])[k])
        division[k] = std::max(division[k], static_cast<int>(std::ceil(length / spacing - 1e-6)));
  }
  return division;
}

std::vector<std::vector<Division>> pieces_of(const CellType &type, const Division &n)
{
  std::vector<std::vector<Division>> pieces;
  for (int place = 0; place < n[0] * n[1] * n[2]; ++place) {
    const Division low{place % n[0], place / n[0] % n[1], place / (n[0] * n[1])};
    const int sum = low[0] + low[1] + low[2];
    if (type.is_simplex() && sum >= n[0])
      continue;
    std::vector<Division> &corners = pieces.emplace_back(type.n_vertices(), low);
    for (int v = 0; v < type.n_vertices(); ++v)
      for (int k = 0; k < 3; ++k)
        corners[v][k] += static_cast<int>(type.unit_point(v)[k]);
    if (type.shape == Shape::triangle && sum < n[0] - 1)
      pieces.push_back(
          {{low[0] + 1, low[1], 0}, {low[0] + 1, low[1] + 1, 0}, {low[0], low[1] + 1, 0}});
  }
  return pieces;
}

PiecePattern::PiecePattern(const CellType &type, const Division &n, ShapeTable &table)
    : first_row(table.size()), pieces(pieces_of(type, n))
{
  std::vector<Point> middles(pieces.size());
  for (std::size_t p = 0; p < pieces.size(); ++p)
    for (const Division &corner : pieces[p])
      for (int k = 0; k < 3; ++k)
        middles[p][k] += corner[k] / static_cast<double>(n[k] * type.n_vertices());
  ShapeTable own = tabulate(type, middles);
  own.weights.assign(pieces.size(),
                     tabulate(type, Rule::center).weights[0] / static_cast<double>(pieces.size()));
  table.append(own);
}

int number_parts(const Cells &cells, std::vector<int> &parts)
{
  DisjointSets sets(parts.size());
  for (int c = 0; c < cells.size(); ++c)
    for (int a = 1; a < cells.type().n_nodes(); ++a)
      sets.join(cells[c][a], cells[c][0]);
  std::map<int, int> numbers;
  for (const int node : cells.nodes)
    parts[node] = numbers.try_emplace(sets.find(node), numbers.size()).first->second;
  return static_cast<int>(numbers.size());
}

OuterFaces::OuterFaces(const Mesh &mesh)
    : faces(mesh.is_filled() ? Cells(mesh.cells().type().face_type()) : mesh.cells())
{
  for (int c = 0; c < faces.size(); ++c)
    uses.push_back({{}, c, 0, false, 1});
  if (!mesh.is_filled())
    return;
  const std::vector<std::vector<int>> face_nodes = mesh.cells().type().faces();
  for (const FaceUse &use : face_uses(mesh.cells()))
    if (use.n_uses == 1) {
      faces.push_back(mesh.cells()[use.cell], face_nodes[use.face]);
      uses.push_back(use);
    }
}

} // namespace isochor
