#include <isochor/base/points.h>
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

  Point point(std::size_t line, double place) const
  {
    const double height =
        (2 * (static_cast<double>(line) + 0.5) / static_cast<double>(lines_.size()) - 1) * reach_;
    return origin_ + place * along_ + height * across_;
  }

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

ScanLines lines_across(const Aperture &aperture, int dim)
{
  return {aperture, dim == 2 ? 1 : n_lines_in_3d, dim == 2 ? 0 : slant_in_3d};
}

ScanLines rim_of(const Aperture &aperture, int dim)
{
  ScanLines rim = lines_across(aperture, dim);
  const std::vector<Point> &corners = aperture.polygon();
  for (std::size_t i = 0; i < corners.size(); ++i)
    rim.add({corners[i], corners[(i + 1) % corners.size()], 1});
  return rim;
}

} // namespace

SolidStretches find_solid_stretches(const Aperture &aperture,
                                    const std::function<double(const Vec<3> &)> &distance,
                                    double dx, int dim)
{
  ScanLines rim = rim_of(aperture, dim);
  SolidStretches stretches(rim.lines().size());
  for (std::size_t line = 0; line < stretches.size(); ++line) {
    const auto [begin, end] =
        std::minmax(rim.lines()[line].front().first, rim.lines()[line].back().first);
    const auto distance_at = [&](double place) {
      Point x = rim.point(line, place);
      x[2] = dim == 2 ? 0 : x[2];
      return distance(x);
    };
    double here = distance_at(begin);
    if (here <= 0)
      stretches[line].push_back({begin, end});
    for (double place = begin; place < end;) {
      const double step = std::min(std::max(std::abs(here), dx / 4), end - place);
      const double next = distance_at(place + step);
      if (here > 0 && next <= 0)
        stretches[line].push_back({place + step * here / (here - next), end});
      else if (here <= 0 && next > 0)
        stretches[line].back()[1] = place + step * here / (here - next);
      place = step < end - place ? place + step : end;
      here = next;
    }
  }
  return stretches;
}

double open_area(const Aperture &aperture, const std::vector<ContourEdge> &contours,
                 const SolidStretches &solids, int dim)
{
  ScanLines rim = rim_of(aperture, dim);
  ScanLines shadow = lines_across(aperture, dim);
  // More layers than any structure has, so that the two never cancel.
  constexpr int solid_layers = 1 << 20;
  for (std::size_t line = 0; line < solids.size(); ++line)
    for (const auto &[begin, end] : solids[line])
      shadow.lines()[line].insert(shadow.lines()[line].end(),
                                  {{begin, solid_layers}, {end, -solid_layers}});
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
