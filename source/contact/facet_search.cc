#include <isochor/contact/facet_search.h>

namespace isochor {
namespace {

/// In cells. Two sheets cross if they still meet when one is shifted this far, either way.
constexpr double shift = 0.01;

/// Along no line that a mesh is likely to have.
constexpr Point skew{0.5377, 0.3188, 0.7805};

/// Where a segment passes through a triangle, or in 2D through another segment.
std::optional<Point> piercing(const Point &from, const Point &to, const FlatFacet &facet, int dim)
{
  const auto &[a, b, c] = facet.corners;
  const Point normal = facet.normal(dim);
  const double before = dot(from - a, normal);
  const double after = dot(to - a, normal);
  if ((before > 0) == (after > 0))
    return std::nullopt;
  const Point place = from + before / (before - after) * (to - from);
  const bool is_within = dim == 2 ? dot(place - a, place - b) <= 0
                                  : dot(cross(b - a, place - a), normal) >= 0 &&
                                        dot(cross(c - b, place - b), normal) >= 0 &&
                                        dot(cross(a - c, place - c), normal) >= 0;
  return is_within ? std::optional(place) : std::nullopt;
}

/// The distance between their nearest corners.
double corner_distance(const FlatFacet &first, const FlatFacet &second, const Point &offset)
{
  double least = HUGE_VAL;
  for (const Point &a : first.corners)
    for (const Point &b : second.corners)
      least = std::min(least, distance(a + offset, b));
  return least;
}

} // namespace

template <int dim>
FacetSearch<dim>::FacetSearch(const std::vector<FlatFacet> &facets, double range,
                              const Domain<dim> &domain)
    : domain_(domain), tree_(list_boxes(facets, range))
{
}

/// A box that reaches over a periodic side has an image beyond the other.
template <int dim>
std::vector<BoxTree::Corners> FacetSearch<dim>::list_boxes(const std::vector<FlatFacet> &facets,
                                                           double range)
{
  std::vector<BoxTree::Corners> boxes;
  for (std::size_t f = 0; f < facets.size(); ++f) {
    const Bounds box = facets[f].bounds().grown(range, dim);
    const Point offset = to_point(domain_.within(to_vec<dim>(box.center()))) - box.center();
    const std::size_t first = boxes.size();
    boxes.push_back({box.lower + offset, box.upper + offset});
    for (int d = 0; d < dim; ++d)
      for (std::size_t k = first, end = boxes.size(); k < end && domain_.periodic[d]; ++k)
        for (const int outward : {-1, 1})
          if (outward * (boxes[k][outward > 0][d] - domain_.side(d, outward)) > 0) {
            const Point period = outward * (domain_.upper[d] - domain_.lower[d]) * unit_vector(d);
            boxes.push_back({boxes[k][0] - period, boxes[k][1] - period});
          }
    facet_of_box_.resize(boxes.size(), static_cast<int>(f));
  }
  return boxes;
}

template <int dim>
const std::vector<int> &FacetSearch<dim>::near(const Point &point)
{
  tree_.find(to_point(domain_.within(to_vec<dim>(point))), found_);
  for (int &box : found_)
    box = facet_of_box_[box];
  return found_;
}

/// Facets of one sheet that share a corner are neighbours.
template <int dim>
std::optional<Crossing> find_crossing(const std::vector<FlatFacet> &facets,
                                      const std::vector<int> &sheets, double dx,
                                      const Domain<dim> &domain)
{
  double reach = shift * dx;
  for (const FlatFacet &facet : facets)
    reach = std::max(reach, norm(facet.bounds().size()));
  FacetSearch<dim> search(facets, reach, domain);
  std::array<std::vector<Crossing>, 2> meetings;
  for (int f = 0; f < static_cast<int>(facets.size()); ++f)
    for (const int other : search.near(facets[f].center(dim))) {
      const Point way = facets[other].center(dim) - facets[f].center(dim);
      const Point image = way - shortest_way(domain, way);
      if (other == f ||
          !facets[f].bounds().shifted(image).grown(shift * dx, dim).meets(facets[other].bounds()) ||
          (sheets[f] == sheets[other] &&
           corner_distance(facets[f], facets[other], image) < shift * dx))
        continue;
      for (const int side : {0, 1}) {
        const double sign =
            (side == 0) == (std::pair(sheets[f], f) < std::pair(sheets[other], other)) ? 1 : -1;
        const Point offset = image + sign * shift * dx * to_point(to_vec<dim>(skew));
        for (int k = 0; k < (dim == 2 ? 1 : 3); ++k)
          if (const auto place =
                  piercing(facets[f].corners[k] + offset, facets[f].corners[(k + 1) % 3] + offset,
                           facets[other], dim))
            meetings[side].push_back({{f, other}, *place});
      }
    }
  for (const Crossing &one : meetings[0])
    for (const Crossing &other : meetings[1])
      if (distance(one.place, other.place) < 10 * shift * dx)
        return one;
  return std::nullopt;
}

template class FacetSearch<2>;
template class FacetSearch<3>;
template std::optional<Crossing> find_crossing(const std::vector<FlatFacet> &,
                                               const std::vector<int> &, double, const Domain<2> &);
template std::optional<Crossing> find_crossing(const std::vector<FlatFacet> &,
                                               const std::vector<int> &, double, const Domain<3> &);

} // namespace isochor
