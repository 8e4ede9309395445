#include <isochor/base/text.h>
#include <isochor/geometry/frame.h>
#include <isochor/geometry/sources/polygon.h>

#include <algorithm>
#include <array>
#include <cstddef>
#include <utility>

namespace isochor {
namespace {

/// Cutting takes a time that grows at least with the square of their number.
constexpr std::size_t max_corners = 10'000;

/// Whether the vertices come first, and then the middles of their edges. A true polygon's nodes go
/// round it, and are nowhere near those places.
bool has_middle_nodes(const std::vector<int> &nodes, int n_vertices,
                      const std::vector<Point> &points)
{
  constexpr double most_bulge = 0.35; // of the edge, which an arc of 140° has
  for (int v = 0; v < n_vertices; ++v) {
    const Point &a = points[nodes[v]];
    const Point &b = points[nodes[(v + 1) % n_vertices]];
    const Point middle{(a[0] + b[0]) / 2, (a[1] + b[1]) / 2, (a[2] + b[2]) / 2};
    if (!(distance(points[nodes[n_vertices + v]], middle) < most_bulge * distance(a, b)))
      return false;
  }
  return true;
}

/// A polygon from which triangles are cut, one corner at a time.
class Outline {
public:
  Outline(std::vector<int> nodes, const std::vector<Point> &points)
      : nodes_(std::move(nodes)), points_(points)
  {
    for (std::size_t i = 1; i + 1 < size(); ++i) {
      const Point area = cross(difference(at(i), at(0)), difference(at(i + 1), at(0)));
      for (int d = 0; d < 3; ++d)
        normal_[d] += area[d];
    }
    const double length = norm(normal_);
    for (double &component : normal_)
      component /= length;
  }

  std::size_t size() const { return nodes_.size(); }

  /// Whether it turns to the left after node i, by an angle whose sine is more than this.
  bool turns(std::size_t i, double least_sine) const
  {
    return height(at(i), at(i + 1), at(i + 2)) > least_sine * distance(at(i + 1), at(i + 2));
  }

  /// Corners that are nearly straight would give slivers, so they are the last choice.
  std::array<int, 3> cut_triangle()
  {
    for (const double least_sine : {0.1, 1e-3, 1e-7})
      for (std::size_t n_tried = 0; n_tried < size(); ++n_tried, ++next_)
        if (const std::size_t i = next_ % size(); turns(i, least_sine) && is_empty(i)) {
          const std::array triangle{nodes_[i], nodes_[(i + 1) % size()], nodes_[(i + 2) % size()]};
          nodes_.erase(nodes_.begin() + static_cast<std::ptrdiff_t>((i + 1) % size()));
          next_ = i + 1;
          return triangle;
        }
    throw MeshFileError(concat("The polygon with a corner at ", at(0),
                               " crosses itself or has no area. Save the surface as triangles."));
  }

private:
  const Point &at(std::size_t i) const { return points_[nodes_[i % size()]]; }

  /// How far c lies to the left of the line from a to b.
  double height(const Point &a, const Point &b, const Point &c) const
  {
    return dot(cross(difference(b, a), difference(c, a)), normal_) / distance(a, b);
  }

  /// Whether no other node is in or on the triangle that starts at node i.
  bool is_empty(std::size_t i) const
  {
    const Point &a = at(i);
    const Point &b = at(i + 1);
    const Point &c = at(i + 2);
    const double margin = -1e-5 * distance(a, c);
    for (std::size_t k = 3; k < size(); ++k)
      if (const Point &x = at(i + k); x != a && x != b && x != c && height(c, a, x) > margin &&
                                      height(a, b, x) > margin && height(b, c, x) > margin)
        return false;
    return true;
  }

  std::vector<int> nodes_;
  const std::vector<Point> &points_;
  Point normal_{};
  std::size_t next_ = 0;
};

} // namespace

std::vector<std::array<int, 3>> triangulate(std::vector<int> nodes,
                                            const std::vector<Point> &points)
{
  std::vector<std::array<int, 3>> triangles;
  for (Outline outline(std::move(nodes), points); outline.size() > 2;)
    triangles.push_back(outline.cut_triangle());
  return triangles;
}

void add_polygon(std::vector<int> nodes, int record, MeshFile &file)
{
  // Some programs close a polygon by repeating its first node.
  if (nodes.size() > 3) {
    nodes.erase(std::unique(nodes.begin(), nodes.end()), nodes.end());
    if (nodes.size() > 1 && file.nodes[nodes.front()] == file.nodes[nodes.back()])
      nodes.pop_back();
  }
  if (nodes.size() > max_corners)
    throw MeshFileError(concat("A polygon has ", nodes.size(), " corners, and the limit is ",
                               max_corners, ". Save the surface as triangles."));
  const int n = static_cast<int>(nodes.size());
  const auto add_whole = [&](Shape shape) { file.add_cell(shape, nodes.data(), n, record); };
  if (n == 0)
    return;
  if (n <= 3)
    return add_whole(std::array{Shape::point, Shape::line, Shape::triangle}[n - 1]);
  if (n == 6 && has_middle_nodes(nodes, 3, file.nodes))
    return add_whole(Shape::triangle);
  if ((n == 8 || n == 9) && has_middle_nodes(nodes, 4, file.nodes))
    return add_whole(Shape::quadrilateral);

  const Outline outline(nodes, file.nodes);
  constexpr double straight = -1e-6;
  if (n == 4 && outline.turns(0, straight) && outline.turns(1, straight) &&
      outline.turns(2, straight) && outline.turns(3, straight))
    return add_whole(Shape::quadrilateral);
  for (const std::array<int, 3> &triangle : triangulate(nodes, file.nodes))
    file.add_cell(Shape::triangle, triangle.data(), 3, record);
}

} // namespace isochor
