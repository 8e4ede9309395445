#include <isochor/geometry/frame.h>
#include <isochor/geometry/orientation.h>

#include <algorithm>

namespace isochor {
namespace {

void mirror(Cells &cells, const std::vector<bool> &is_mirrored)
{
  const std::vector<int> mirrored = cells.type().mirrored();
  Cells result(cells.type());
  for (int c = 0; c < cells.size(); ++c)
    if (is_mirrored[c])
      result.push_back(cells[c], mirrored);
    else
      result.push_back(cells[c]);
  cells = std::move(result);
}

/// 1 or -1 if the Jacobian of a cell keeps that sign, and 0 otherwise. It may vanish at a node,
/// as at the axis of a polar map.
int handedness(const Mesh &mesh, const Cells &cells, int c, const ShapeTable &inside,
               const ShapeTable &at_nodes)
{
  const Frame first(inside, 0, cells[c], mesh.nodes.data());
  const int sign = first.measure(mesh.dim) > 0 ? 1 : -1;
  double tolerance = 1e-10;
  for (int k = 0; k < cells.type().dimension(); ++k)
    tolerance *= norm(first.tangents[k]);

  const auto stays_above = [&](const ShapeTable &table, double bound) {
    for (int q = 0; q < table.size(); ++q)
      if (!(sign * Frame(table, q, cells[c], mesh.nodes.data()).measure(mesh.dim) > bound))
        return false;
    return true;
  };
  return stays_above(inside, tolerance) && stays_above(at_nodes, -1e4 * tolerance) ? sign : 0;
}

/// Two right-handed neighbours that traverse their face the same way lie on the same side of it.
std::optional<int> find_fold(const Cells &cells)
{
  const std::vector<FaceUse> uses = face_uses(cells);
  for (std::size_t i = 0; i < uses.size(); i += uses[i].n_uses)
    if (uses[i].n_uses > 2 || (uses[i].n_uses == 2 && uses[i].sense == uses[i + 1].sense))
      return uses[i].cell;
  return std::nullopt;
}

/// A cell's part of the integral of (x - origin) · n.
double flux_of_position(const Mesh &mesh, const Cells &cells, int c, const ShapeTable &table,
                        const Point &origin)
{
  double flux = 0;
  for (int q = 0; q < table.size(); ++q) {
    const Frame frame(table, q, cells[c], mesh.nodes.data());
    flux += table.weights[q] * dot(difference(frame.position, origin), frame.normal());
  }
  return flux;
}

/// The cells to mirror so that each connected sheet agrees with its first cell, or faces outwards
/// if it is closed.
std::vector<bool> orient_sheets(const Mesh &mesh, const Cells &cells)
{
  const int n_cells = cells.size();
  std::vector<std::vector<std::pair<int, bool>>> neighbors(n_cells); // and whether they disagree
  const std::vector<FaceUse> uses = face_uses(cells);
  for (std::size_t i = 0; i < uses.size(); i += uses[i].n_uses)
    if (uses[i].n_uses == 2) {
      const bool disagree = uses[i].sense == uses[i + 1].sense;
      neighbors[uses[i].cell].emplace_back(uses[i + 1].cell, disagree);
      neighbors[uses[i + 1].cell].emplace_back(uses[i].cell, disagree);
    }

  const ShapeTable table = tabulate(cells.type(), Rule::accurate);
  const std::size_t n_faces = cells.type().faces().size();
  std::vector<bool> is_mirrored(n_cells);
  std::vector<bool> is_reached(n_cells);
  for (int seed = 0; seed < n_cells; ++seed) {
    if (is_reached[seed])
      continue;
    is_reached[seed] = true;
    std::vector<int> sheet{seed};
    bool is_closed = cells.type().dimension() == mesh.dim - 1;
    double flux = 0;
    for (std::size_t i = 0; i < sheet.size(); ++i) {
      const int c = sheet[i];
      is_closed = is_closed && neighbors[c].size() == n_faces;
      flux += (is_mirrored[c] ? -1 : 1) *
              flux_of_position(mesh, cells, c, table, mesh.nodes[cells[seed][0]]);
      for (const auto &[neighbor, disagree] : neighbors[c])
        if (!is_reached[neighbor]) {
          is_reached[neighbor] = true;
          is_mirrored[neighbor] = is_mirrored[c] != disagree;
          sheet.push_back(neighbor);
        }
    }
    if (is_closed && flux < 0)
      for (const int c : sheet)
        is_mirrored[c].flip();
  }
  return is_mirrored;
}

} // namespace

std::optional<Point> orient_cells(Mesh &mesh)
{
  for (Cells &cells : mesh.blocks) {
    const ShapeTable inside = tabulate(cells.type(), Rule::accurate);
    const ShapeTable at_nodes = tabulate(cells.type(), Rule::nodal);
    std::vector<bool> is_left_handed(cells.size());
    for (int c = 0; c < cells.size(); ++c) {
      const int sign = handedness(mesh, cells, c, inside, at_nodes);
      if (sign == 0)
        return cell_center(cells, c, mesh.nodes);
      is_left_handed[c] = sign < 0;
    }

    const bool is_filled = cells.type().dimension() == mesh.dim;
    mirror(cells, is_filled ? is_left_handed : orient_sheets(mesh, cells));
    if (const std::optional<int> c = is_filled ? find_fold(cells) : std::nullopt)
      return cell_center(cells, *c, mesh.nodes);
  }
  return std::nullopt;
}

bool encloses_volume(const Mesh &mesh)
{
  return mesh.cell_dim() == mesh.dim - 1 && boundary_faces(mesh.cells()).size() == 0 &&
         !find_fold(mesh.cells());
}

} // namespace isochor
