#include <isochor/geometry/cell_locator.h>
#include <isochor/geometry/points.h>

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

BoxTree::Corners widened_box(const Mesh &mesh, int c)
{
  Bounds box;
  for (int a = 0; a < mesh.cells.type().n_nodes(); ++a)
    box.add(mesh.nodes[mesh.cells[c][a]]);
  box = box.grown(CellLocator::reach * diameter(mesh, c), 3);
  return {box.lower, box.upper};
}

std::vector<BoxTree::Corners> widened_boxes(const Mesh &mesh)
{
  std::vector<BoxTree::Corners> boxes(mesh.cells.size());
  for (int c = 0; c < mesh.cells.size(); ++c)
    boxes[c] = widened_box(mesh, c);
  return boxes;
}

std::optional<CellPoint> find_among(const Mesh &mesh, const std::vector<int> &cells,
                                    const Point &point)
{
  std::vector<std::pair<double, int>> candidates;
  candidates.reserve(cells.size());
  for (const int c : cells)
    candidates.emplace_back(distance(point, cell_center(mesh.cells, c, mesh.nodes)), c);
  std::sort(candidates.begin(), candidates.end());

  std::optional<CellPoint> best;
  for (const auto &candidate : candidates) {
    CellPoint found(mesh, candidate.second, point);
    if (found.is_hit())
      return found;
    if (found.miss < (best ? best->miss : CellLocator::reach))
      best = std::move(found);
  }
  return best;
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
  return find_among(*mesh_, cells, point);
}

std::optional<CellPoint> CellLocator::find_once(const Mesh &mesh, const Point &point)
{
  std::vector<int> cells;
  for (int c = 0; c < mesh.cells.size(); ++c)
    if (const auto [lower, upper] = widened_box(mesh, c); Bounds{lower, upper}.holds(point))
      cells.push_back(c);
  return find_among(mesh, cells, point);
}

} // namespace isochor
