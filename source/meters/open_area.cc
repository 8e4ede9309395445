#include <isochor/geometry/frame.h>
#include <isochor/meters/open_area.h>

#include <algorithm>

namespace isochor {
namespace {

constexpr int n_lines_in_3d = 1024;

/// The midpoint rule over the lines is of second order unless an edge runs along them, so they lie
/// at an angle that no drawing favours.
constexpr double slant_in_3d = 0.6180339887498949;

/// Equally spaced lines across an aperture, and where loops cross each.
class ScanLines {
public:
  /// The place along the line, and the change in the number of layers.
  using Crossings = std::vector<std::pair<double, int>>;

  ScanLines(const Aperture &aperture, int n_lines, double slant)
      : origin_(aperture.center()), lines_(n_lines)
  {
    const auto &[first, second] = aperture.axes();
    for (int d = 0; d < 3; ++d) {
      along_[d] = std::cos(slant) * first[d] + std::sin(slant) * second[d];
      across_[d] = std::cos(slant) * second[d] - std::sin(slant) * first[d];
    }
    for (const Point &corner : aperture.polygon())
      reach_ = std::max(reach_, dot(difference(corner, origin_), across_));
  }

  void add(const ContourEdge &edge)
  {
    const Vec<2> a = project(edge.from);
    const Vec<2> b = project(edge.to);
    const auto first_line_above = [&](double height) {
      return static_cast<int>(std::clamp<double>(std::ceil(height), 0, lines_.size()));
    };
    const int end = first_line_above(std::max(a[1], b[1]));
    for (int line = first_line_above(std::min(a[1], b[1])); line < end; ++line)
      lines_[line].emplace_back(a[0] + (line - a[1]) / (b[1] - a[1]) * (b[0] - a[0]),
                                b[1] < a[1] ? edge.n_layers : -edge.n_layers);
  }

  std::vector<Crossings> &lines() { return lines_; }

private:
  /// The second coordinate is the number of the line.
  Vec<2> project(const Point &point) const
  {
    const Point x = difference(point, origin_);
    return {dot(x, along_), (dot(x, across_) / reach_ + 1) / 2 * lines_.size() - 0.5};
  }

  Point origin_;
  Point along_{};
  Point across_{};
  double reach_ = 0;
  std::vector<Crossings> lines_;
};

double open_length(ScanLines::Crossings &crossings, double begin, double end)
{
  std::sort(crossings.begin(), crossings.end());
  double length = 0;
  int n_layers = 0;
  for (const auto &[place, change] : crossings) {
    const double next = std::clamp(place, begin, end);
    length += n_layers == 0 ? next - begin : 0;
    begin = next;
    n_layers += change;
  }
  return length + (end - begin);
}

} // namespace

double open_area(const Aperture &aperture, const std::vector<ContourEdge> &contours, int dim)
{
  ScanLines rim(aperture, dim == 2 ? 1 : n_lines_in_3d, dim == 2 ? 0 : slant_in_3d);
  ScanLines shadow = rim;
  const std::vector<Point> &corners = aperture.polygon();
  for (std::size_t i = 0; i < corners.size(); ++i)
    rim.add({corners[i], corners[(i + 1) % corners.size()], 1});
  for (const ContourEdge &edge : contours)
    shadow.add(edge);

  double whole = 0;
  double open = 0;
  for (std::size_t line = 0; line < rim.lines().size(); ++line) {
    const ScanLines::Crossings &ends = rim.lines()[line];
    const auto [begin, end] = std::minmax(ends.front().first, ends.back().first);
    whole += end - begin;
    open += open_length(shadow.lines()[line], begin, end);
  }
  return aperture.area() * open / whole;
}

} // namespace isochor
