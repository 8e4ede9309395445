#include <isochor/base/points.h>
#include <isochor/geometry/cell_locator.h>
#include <isochor/geometry/frame.h>

#include <algorithm>
#include <tuple>

namespace isochor {
namespace {

constexpr int max_iterations = 20;

/// A step in the unit cell that is shorter than this is round-off.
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
  const Point center = cell_center(mesh, c);
  double radius = 0;
  for (int v = 0; v < mesh.blocks.type_of(c).n_vertices(); ++v)
    radius = std::max(radius, distance(center, mesh.nodes[mesh.blocks.nodes_of(c)[v]]));
  return 2 * radius;
}

BoxTree::Corners widened_box(const Mesh &mesh, int c)
{
  Bounds box;
  for (int a = 0; a < mesh.blocks.type_of(c).n_nodes(); ++a)
    box.add(mesh.nodes[mesh.blocks.nodes_of(c)[a]]);
  box = box.grown(CellLocator::reach * diameter(mesh, c), 3);
  return {box.lower, box.upper};
}

std::vector<BoxTree::Corners> widened_boxes(const Mesh &mesh)
{
  std::vector<BoxTree::Corners> boxes(mesh.blocks.n_cells());
  for (int c = 0; c < mesh.blocks.n_cells(); ++c)
    boxes[c] = widened_box(mesh, c);
  return boxes;
}

std::optional<CellPoint> find_among(const Mesh &mesh, const std::vector<int> &cells,
                                    const Point &point)
{
  std::vector<std::tuple<int, double, int>> candidates;
  candidates.reserve(cells.size());
  for (const int c : cells)
    candidates.emplace_back(mesh.blocks.block_of(c), distance(point, cell_center(mesh, c)), c);
  std::sort(candidates.begin(), candidates.end());

  std::optional<CellPoint> best;
  for (const auto &[block, gap, c] : candidates) {
    CellPoint found(mesh, c, point);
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
  const CellType type = mesh.blocks.type_of(cell);
  Point unit_point = type.unit_center();
  for (int iteration = 0;; ++iteration) {
    shapes = tabulate(type, {unit_point});
    const Frame frame(shapes, 0, mesh.blocks.nodes_of(cell), mesh.nodes.data());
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
  for (int c = 0; c < mesh.blocks.n_cells(); ++c)
    if (const auto [lower, upper] = widened_box(mesh, c); Bounds{lower, upper}.holds(point))
      cells.push_back(c);
  return find_among(mesh, cells, point);
}

} // namespace isochor
