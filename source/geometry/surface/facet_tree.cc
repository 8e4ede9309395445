#include <isochor/geometry/surface/facet_tree.h>

namespace isochor {
namespace {

constexpr int facets_per_leaf = 6;

/// Halving at the median keeps the depth below this for any int's worth of facets.
constexpr int most_levels = 40;

/// Arbitrary directions, so that a ray is unlikely to graze an edge of any drawing.
constexpr std::array<Point, 3> ray_directions = {{{0.9703481627, 0.1917260953, 0.1473209871},
                                                  {-0.2318790452, 0.9541873306, -0.1890612774},
                                                  {-0.6127733918, -0.5873104629, 0.5287416035}}};

double segment_distance_squared(const Point &from_start, const Point &side)
{
  const double length = dot(side, side);
  const double share = length > 0 ? std::clamp(dot(from_start, side) / length, 0.0, 1.0) : 0;
  const Point gap = from_start - share * side;
  return dot(gap, gap);
}

/// If the result exceeds `best`, it may stop early with any value that is at least `best`.
double facet_distance_squared(const FlatFacet &facet, const Point &point, double best, int dim)
{
  const auto &corners = facet.corners;
  if (dim == 2)
    return segment_distance_squared(point - corners[0], corners[1] - corners[0]);
  const Point normal = facet.normal(3);
  const double height = dot(point - corners[0], normal);
  if (height * height > best * dot(normal, normal))
    return best;
  double to_edges = HUGE_VAL;
  for (int k = 0; k < 3; ++k) {
    const Point side = corners[(k + 1) % 3] - corners[k];
    const Point offset = point - corners[k];
    if (dot(cross(side, offset), normal) <= 0)
      to_edges = std::min(to_edges, segment_distance_squared(offset, side));
  }
  return to_edges < HUGE_VAL ? to_edges : height * height / dot(normal, normal);
}

/// The s at which the line start + s way passes through a facet, or else -1.
double crossing(const FlatFacet &facet, const Point &start, const Point &way, int dim)
{
  const std::array<Point, 3> to{facet.corners[0] - start, facet.corners[1] - start,
                                facet.corners[2] - start};
  const auto is_left = [&](int k) {
    return (dim == 2 ? cross(way, to[k])[2] : dot(way, cross(to[k], to[(k + 1) % 3]))) > 0;
  };
  const bool first = is_left(0);
  if (dim == 2 ? first == is_left(1) : first != is_left(1) || first != is_left(2))
    return -1;
  const Point normal = facet.normal(dim);
  const double approach = dot(way, normal);
  return approach != 0 ? dot(to[0], normal) / approach : -1;
}

bool is_crossed(const Bounds &box, const Point &start, const Point &inverse_way, int dim)
{
  double enter = 0;
  double leave = 1;
  for (int d = 0; d < dim; ++d) {
    const double a = (box.lower[d] - start[d]) * inverse_way[d];
    const double b = (box.upper[d] - start[d]) * inverse_way[d];
    enter = std::max(enter, std::min(a, b));
    leave = std::min(leave, std::max(a, b));
  }
  return enter <= leave * (1 + 1e-12);
}

} // namespace

std::optional<std::array<FlatFacet, 2>> FlatFacet::halves(double most, int dim) const
{
  const auto length = [&](int k) { return distance(corners[k], corners[(k + 1) % dim]); };
  int longest = 0;
  for (int k = 1; k < dim; ++k)
    longest = length(k) > length(longest) ? k : longest;
  if (length(longest) <= most)
    return std::nullopt;
  const int next = (longest + 1) % dim;
  std::array<FlatFacet, 2> parts{*this, *this};
  parts[0].corners[longest] = parts[1].corners[next] = 0.5 * (corners[longest] + corners[next]);
  for (FlatFacet &part : parts)
    part.corners[2] = part.corners[dim - 1];
  return parts;
}

FacetTree::FacetTree(std::vector<FlatFacet> facets, int dim, Seams seams)
    : dim_(dim), seams_(seams), facets_(std::move(facets))
{
  if (facets_.empty())
    return;
  std::vector<Item> items(facets_.size());
  for (std::size_t f = 0; f < items.size(); ++f)
    items[f] = {facets_[f].center(dim), static_cast<int>(f)};
  build(items, 0, static_cast<int>(items.size()));
  std::vector<FlatFacet> sorted(items.size());
  numbers_.resize(items.size());
  for (std::size_t f = 0; f < items.size(); ++f) {
    numbers_[f] = items[f].facet;
    sorted[f] = facets_[items[f].facet];
  }
  facets_ = std::move(sorted);
}

int FacetTree::build(std::vector<Item> &items, int begin, int end)
{
  const int number = static_cast<int>(nodes_.size());
  nodes_.push_back({{}, begin, end, 0});
  if (end - begin <= facets_per_leaf) {
    for (int i = begin; i < end; ++i)
      nodes_[number].bounds.add(facets_[items[i].facet].bounds());
    return number;
  }
  Bounds centers;
  for (int i = begin; i < end; ++i)
    centers.add(items[i].center);
  const Point size = centers.size();
  const auto d = std::max_element(size.begin(), size.end()) - size.begin();
  const int middle = begin + (end - begin) / 2;
  std::nth_element(items.begin() + begin, items.begin() + middle, items.begin() + end,
                   [d](const Item &a, const Item &b) { return a.center[d] < b.center[d]; });
  const int first = build(items, begin, middle);
  const int second = build(items, middle, end);
  nodes_[number].second_child = second;
  nodes_[number].bounds = nodes_[first].bounds;
  nodes_[number].bounds.add(nodes_[second].bounds);
  return number;
}

double FacetTree::distance(const Point &point, double exact_within) const
{
  if (nodes_.empty())
    return HUGE_VAL;
  double best = HUGE_VAL;
  std::array<std::pair<double, int>, most_levels> waiting;
  waiting[0] = {nodes_[0].bounds.distance_squared(point), 0};
  for (int n_waiting = 1; n_waiting > 0;) {
    const auto [gap, number] = waiting[--n_waiting];
    if (gap >= best)
      continue;
    const Node &node = nodes_[number];
    if (const Point size = node.bounds.size();
        gap >= exact_within * exact_within && 4 * gap > dot(size, size)) {
      best = gap;
    } else if (node.second_child == 0) {
      for (int f = node.begin; f < node.end; ++f)
        best = std::min(best, facet_distance_squared(facets_[f], point, best, dim_));
    } else {
      const auto entry = [&](int child) {
        return std::pair(nodes_[child].bounds.distance_squared(point), child);
      };
      const auto a = entry(number + 1);
      const auto b = entry(node.second_child);
      waiting[n_waiting++] = std::max(a, b);
      waiting[n_waiting++] = std::min(a, b);
    }
  }
  return std::sqrt(best);
}

/// Calls work(place) for the facets of the leaves whose bounds pass a test, as their parents' must.
template <class Test, class Work>
void FacetTree::for_each_in_leaves(Test is_wanted, Work work) const
{
  std::array<int, most_levels> waiting{};
  for (int n_waiting = nodes_.empty() ? 0 : 1; n_waiting > 0;) {
    const int number = waiting[--n_waiting];
    const Node &node = nodes_[number];
    if (!is_wanted(node.bounds))
      continue;
    if (node.second_child > 0) {
      waiting[n_waiting++] = number + 1;
      waiting[n_waiting++] = node.second_child;
      continue;
    }
    for (int f = node.begin; f < node.end; ++f)
      work(f);
  }
}

template <class Work>
void FacetTree::for_each_crossing(const Point &start, const Point &way, Work work) const
{
  Point inverse_way{};
  for (int d = 0; d < dim_; ++d)
    inverse_way[d] = way[d] != 0 ? 1 / way[d] : 1e300;
  for_each_in_leaves([&](const Bounds &box) { return is_crossed(box, start, inverse_way, dim_); },
                     [&](int f) {
                       if (const double share = crossing(facets_[f], start, way, dim_);
                           share >= 0 && share <= 1)
                         work(f, share);
                     });
}

Point FacetTree::way_out(int choice) const
{
  Point way = 2 * norm(bounds().size()) * ray_directions.at(choice);
  way[2] = dim_ == 3 ? way[2] : 0;
  return way;
}

bool FacetTree::has_odd_crossings(const Point &point) const
{
  if (!bounds().holds(point))
    return false;
  const auto is_odd_along = [&](int choice) {
    bool is_odd = false;
    for_each_crossing(point, way_out(choice), [&](int, double) { is_odd = !is_odd; });
    return is_odd;
  };
  const bool first = is_odd_along(0);
  return seams_ == Seams::tight || is_odd_along(1) == first ? first : is_odd_along(2);
}

const FlatFacet *FacetTree::first_crossed(const Point &start, const Point &way) const
{
  const FlatFacet *first = nullptr;
  double least = HUGE_VAL;
  for_each_crossing(start, way, [&](int f, double share) {
    if (share < least) {
      least = share;
      first = &facets_[f];
    }
  });
  return first;
}

void FacetTree::for_each_crossed(const Point &start, const Point &way,
                                 const std::function<void(int)> &work) const
{
  for_each_crossing(start, way, [&](int f, double) { work(numbers_[f]); });
}

void FacetTree::for_each_near(const Bounds &box, const std::function<void(int)> &work) const
{
  for_each_in_leaves([&](const Bounds &bounds) { return bounds.meets(box); },
                     [&](int f) {
                       if (facets_[f].bounds().meets(box))
                         work(numbers_[f]);
                     });
}

} // namespace isochor
