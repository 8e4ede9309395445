#include <isochor/geometry/cell_locator.h>
#include <isochor/geometry/frame.h>

#include <algorithm>

namespace isochor {
namespace {

constexpr int max_iterations = 20;

/// In the unit cell: round-off.
constexpr double least_step = 1e-14;

Point clamp_to_unit_cell(Point point, CellType type)
{
  for (double &coordinate : point)
    coordinate = std::clamp(coordinate, 0.0, 1.0);
  if (const double sum = point[0] + point[1] + point[2]; type.is_simplex() && sum > 1)
    for (double &coordinate : point)
      coordinate /= sum;
  return point;
}

double diameter(const Mesh &mesh, int c)
{
  const Point center = cell_center(mesh.cells, c, mesh.nodes);
  double radius = 0;
  for (int v = 0; v < mesh.cells.type().n_vertices(); ++v)
    radius = std::max(radius, distance(center, mesh.nodes[mesh.cells[c][v]]));
  return 2 * radius;
}

std::vector<BoxTree::Corners> widened_boxes(const Mesh &mesh)
{
  std::vector<BoxTree::Corners> boxes(mesh.cells.size());
  std::vector<Point> nodes(mesh.cells.type().n_nodes());
  for (int c = 0; c < mesh.cells.size(); ++c) {
    for (std::size_t a = 0; a < nodes.size(); ++a)
      nodes[a] = mesh.nodes[mesh.cells[c][a]];
    boxes[c] = bounding_box(nodes);
    const double margin = CellLocator::reach * diameter(mesh, c);
    for (int d = 0; d < 3; ++d) {
      boxes[c][0][d] -= margin;
      boxes[c][1][d] += margin;
    }
  }
  return boxes;
}

} // namespace

CellPoint::CellPoint(const Mesh &mesh, int cell, const Point &target) : cell(cell)
{
  const CellType type = mesh.cells.type();
  Point unit_point = type.unit_center();
  for (int iteration = 0;; ++iteration) {
    shapes = tabulate(type, {unit_point});
    const Frame frame(shapes, 0, mesh.cells[cell], mesh.nodes.data());
    const Point gap = difference(target, frame.position);
    miss = norm(gap);
    if (iteration == max_iterations || frame.measure(mesh.dim) == 0)
      break;
    const std::array<Point, 3> duals = frame.dual_basis();
    const Point before = unit_point;
    for (int k = 0; k < type.dimension(); ++k)
      unit_point[k] += dot(duals[k], gap);
    unit_point = clamp_to_unit_cell(unit_point, type);
    if (!(distance(before, unit_point) > least_step))
      break;
  }
  miss /= diameter(mesh, cell);
}

CellLocator::CellLocator(const Mesh &mesh) : mesh_(&mesh), tree_(widened_boxes(mesh)) {}

std::optional<CellPoint> CellLocator::find(const Point &point) const
{
  std::vector<int> cells;
  tree_.find(point, cells);
  std::vector<std::pair<double, int>> candidates;
  candidates.reserve(cells.size());
  for (const int c : cells)
    candidates.emplace_back(distance(point, cell_center(mesh_->cells, c, mesh_->nodes)), c);
  std::sort(candidates.begin(), candidates.end());

  std::optional<CellPoint> best;
  for (const auto &candidate : candidates) {
    CellPoint found(*mesh_, candidate.second, point);
    if (found.is_hit())
      return found;
    if (found.miss < (best ? best->miss : reach))
      best = std::move(found);
  }
  return best;
}

} // namespace isochor
