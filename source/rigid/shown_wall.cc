#include <isochor/rigid/shown_wall.h>

#include <unordered_map>

namespace isochor {
namespace {

/// In cells: the width of a cube that has one mark for each side of a wall, and how far a mark
/// counts, which is more than that cube's diagonal.
constexpr double mark_spacing = 1.25;
constexpr double mark_reach = 2.5;

/// The cosine within which two normals are those of the same side.
constexpr double same_side = 0.5;

/// In cells: further from the wall than the error of a distance.
constexpr double off_the_wall = 0.1;

} // namespace

/// Leaves out the open ends, and what lies within another part of the mesh.
void ShownWall::keep_wall(const RigidBody &body, const Outline &all)
{
  const RigidShape &shape = body.shape();
  const FluidBox &fluid_box = body.fluid_box();
  const bool is_drawn = &all == &shape.drawn();
  std::vector<int> numbers(all.points.size(), -1);
  for (const std::array<int, 3> &cell : all.cells) {
    const FlatFacet facet{{all.points[cell[0]], all.points[cell[1]], all.points[cell[2]]}};
    if (shape.ends().hides(facet) ||
        (is_drawn &&
         std::abs(shape.distance(facet.center(fluid_box.dim))) > off_the_wall * fluid_box.dx))
      continue;
    outline_.cells.push_back(cell);
    for (const int p : cell)
      numbers[p] = 0;
  }
  for (std::size_t p = 0; p < numbers.size(); ++p)
    if (numbers[p] == 0) {
      numbers[p] = static_cast<int>(outline_.points.size());
      outline_.points.push_back(all.points[p]);
    }
  for (std::array<int, 3> &cell : outline_.cells)
    for (int &p : cell)
      p = numbers[p];
}

ShownWall::ShownWall(const RigidBody &body)
{
  const FluidBox &fluid_box = body.fluid_box();
  const RigidShape &shape = body.shape();
  keep_wall(body, shape.drawn().cells.empty() ? shape.outline() : shape.drawn());

  const std::vector<Point> &points = outline_.points;
  const Lattice lattice{fluid_box.box.lower, mark_spacing * fluid_box.dx, fluid_box.dim};
  const Bounds seen = fluid_box.box.grown(fluid_box.dx, fluid_box.dim);
  std::vector<Point> normals(points.size());
  std::vector<int> marked; // the point of each mark
  std::unordered_multimap<Lattice::Place, int, Lattice::Hash> in_cube;
  for (std::size_t p = 0; p < points.size(); ++p) {
    normals[p] = body.normal(body.to_box(points[p]));
    const auto [first, last] = in_cube.equal_range(lattice.cube_at(points[p]));
    const auto is_alike = [&](const auto &mark) {
      return dot(normals[marked[mark.second]], normals[p]) > same_side;
    };
    if (std::any_of(first, last, is_alike) ||
        !(body.drive().moves() || seen.holds(fluid_box.wrapped(points[p], fluid_box.periodic))))
      continue;
    in_cube.emplace(lattice.cube_at(points[p]), static_cast<int>(marks_.size()));
    marked.push_back(static_cast<int>(p));
    marks_.push_back({&body, points[p]});
  }

  // A smooth weight evens out the scatter that comes from how the wall cuts each cell.
  const double reach = mark_reach * fluid_box.dx;
  for (std::size_t p = 0; p < points.size(); ++p) {
    const Bounds near = Bounds{points[p], points[p]}.grown(reach, fluid_box.dim);
    for_each_place(lattice.cube_at(near.lower), lattice.cube_at(near.upper), [&](const auto &cube) {
      for (auto [mark, last] = in_cube.equal_range(cube); mark != last; ++mark) {
        const int q = marked[mark->second];
        const double share = distance(points[p], points[q]) / reach;
        if (share < 1 && dot(normals[p], normals[q]) > same_side)
          weights_.emplace_back(mark->second, std::pow(1 - share * share, 2));
      }
    });
    starts_.push_back(weights_.size());
  }
}

std::vector<double> ShownWall::interpolate(const std::vector<double> &values) const
{
  std::vector<double> result(outline_.points.size());
  for (std::size_t p = 0; p < result.size(); ++p) {
    double total = 0;
    for (std::size_t k = starts_[p]; k < starts_[p + 1]; ++k) {
      result[p] += weights_[k].second * values[weights_[k].first];
      total += weights_[k].second;
    }
    result[p] = total > 0 ? result[p] / total : 0;
  }
  return result;
}

} // namespace isochor
