#include <isochor/geometry/surface/tracing.h>

#include <unordered_map>
#include <unordered_set>

namespace isochor {
namespace {

using Place = Lattice::Place;

/// Steps of bisection. 2⁻²³ puts a corner within 1e-7 lattice spacings of the boundary; a seed only
/// has to find the right cube.
constexpr int n_halvings_for_corners = 23;
constexpr int n_halvings_for_seeds = 8;

Point bisect(const Condition &condition, Point inside, Point outside, int n_halvings)
{
  for (int i = 0; i < n_halvings; ++i) {
    const Point middle = 0.5 * (inside + outside);
    (condition(middle) ? inside : outside) = middle;
  }
  return 0.5 * (inside + outside);
}

/// Marching simplices. Neighbouring cubes are divided as mirror images, so a shape that is
/// symmetric about a plane of the lattice gets a symmetric surface.
class Tracer {
public:
  Tracer(const Condition &condition, const Bounds &region, const Lattice &lattice, int n_halvings)
      : condition_(&condition), n_halvings_(n_halvings), lattice_(lattice),
        first_(lattice.cube_at(region.lower)), last_(lattice.cube_at(region.upper))
  {
  }

  /// Returns whether the boundary shows in the cubes round the seed.
  bool follow(const Point &seed)
  {
    const Place home = lattice_.cube_at(seed);
    if (reached_.count(home) > 0)
      return true;
    const int depth = lattice_.dim - 2;
    bool is_found = false;
    for_each_place({home[0] - 1, home[1] - 1, home[2] - depth},
                   {home[0] + 1, home[1] + 1, home[2] + depth}, [&](const Place &cube) {
                     if (reached_.count(cube) > 0 || read_corners(cube)) {
                       is_found = true;
                       reach(cube);
                     }
                   });
    while (!waiting_.empty()) {
      const Place cube = waiting_.back();
      waiting_.pop_back();
      visit(cube);
    }
    return is_found;
  }

  std::vector<FlatFacet> facets;

private:
  int n_corners() const { return 1 << lattice_.dim; }

  /// Corner 0 is the one with even coordinates. Returns whether the corners disagree.
  bool read_corners(const Place &cube)
  {
    int n_inside = 0;
    for (int k = 0; k < n_corners(); ++k) {
      Place &place = places_[k] = cube;
      for (int d = 0; d < lattice_.dim; ++d)
        place[d] += (k >> d ^ cube[d]) & 1;
      corners_[k] = lattice_.point(place);
      is_inside_[k] = (*condition_)(corners_[k]);
      n_inside += is_inside_[k] ? 1 : 0;
    }
    return n_inside > 0 && n_inside < n_corners();
  }

  void reach(const Place &cube)
  {
    for (int d = 0; d < 3; ++d)
      if (cube[d] < first_[d] || cube[d] > last_[d])
        return;
    if (reached_.insert(cube).second)
      waiting_.push_back(cube);
  }

  void visit(const Place &cube)
  {
    read_corners(cube);
    std::array<int, 3> order{0, 1, 2};
    do {
      std::array<int, 4> simplex{};
      for (int i = 0; i < lattice_.dim; ++i)
        simplex[i + 1] = simplex[i] | 1 << order[i];
      cut_simplex(simplex);
    } while (std::next_permutation(order.begin(), order.begin() + lattice_.dim));

    for (int d = 0; d < lattice_.dim; ++d)
      for (const int side : {0, 1}) {
        int n_inside = 0;
        for (int k = 0; k < n_corners(); ++k)
          n_inside += (k >> d & 1) == side && is_inside_[k] ? 1 : 0;
        Place next = cube;
        next[d] += (side ^ cube[d]) & 1 ? 1 : -1;
        if (n_inside > 0 && n_inside < n_corners() / 2)
          reach(next);
      }
  }

  /// Up to six cubes share an edge.
  const Point &cut(int inside, int outside)
  {
    Place middle{};
    for (int d = 0; d < 3; ++d)
      middle[d] = places_[inside][d] + places_[outside][d];
    const auto [entry, is_new] = cuts_.try_emplace(middle);
    if (is_new)
      entry->second = bisect(*condition_, corners_[inside], corners_[outside], n_halvings_);
    return entry->second;
  }

  void cut_simplex(std::array<int, 4> v)
  {
    const int dim = lattice_.dim;
    const auto n_inside =
        std::partition(v.begin(), v.begin() + dim + 1, [&](int k) { return is_inside_[k]; }) -
        v.begin();
    if (n_inside == 0 || n_inside == dim + 1)
      return;
    const Point outwards = corners_[v[dim]] - corners_[v[0]];
    const auto add = [&](FlatFacet facet) {
      if (dot(facet.normal(dim), outwards) < 0)
        facet.turn_over(dim);
      facets.push_back(facet);
    };
    if (n_inside == 1) {
      add({{cut(v[0], v[1]), cut(v[0], v[2]), cut(v[0], v[dim])}});
    } else if (n_inside == dim) {
      add({{cut(v[0], v[dim]), cut(v[1], v[dim]), cut(v[dim - 1], v[dim])}});
    } else {
      add({{cut(v[0], v[3]), cut(v[0], v[2]), cut(v[1], v[2])}});
      add({{cut(v[0], v[3]), cut(v[1], v[3]), cut(v[1], v[2])}});
    }
  }

  const Condition *condition_;
  int n_halvings_;
  Lattice lattice_;
  Place first_;
  Place last_;
  std::unordered_set<Place, Lattice::Hash> reached_;
  std::vector<Place> waiting_;
  std::unordered_map<Place, Point, Lattice::Hash> cuts_; ///< by twice the middle of their edge

  // Of the present cube
  std::array<Place, 8> places_{};
  std::array<Point, 8> corners_{};
  std::array<bool, 8> is_inside_{};
};

} // namespace

std::vector<Point> find_boundary_points(const Condition &condition, const Bounds &region,
                                        double spacing, int dim)
{
  Place n{1, 1, 1};
  for (int d = 0; d < dim; ++d)
    n[d] = std::max(static_cast<int>(region.size()[d] / spacing), 2);
  const auto sample = [&](const Place &place) {
    const std::uint64_t bits = Lattice::Hash()(place);
    Point x{};
    for (int d = 0; d < dim; ++d)
      x[d] = region.lower[d] + (place[d] + static_cast<double>(bits >> 16 * d & 0xFFFF) / 0x10000) /
                                   n[d] * region.size()[d];
    return x;
  };

  std::vector<Point> points;
  const std::array<std::size_t, 3> stride{1, std::size_t(n[0]), std::size_t(n[0]) * n[1]};
  std::vector<bool> holds;
  holds.reserve(stride[2] * n[2]);
  for_each_place({}, {n[0] - 1, n[1] - 1, n[2] - 1}, [&](const Place &place) {
    const Point x = sample(place);
    const bool is_inside = condition(x);
    for (int d = 0; d < dim; ++d)
      if (place[d] > 0 && holds[holds.size() - stride[d]] != is_inside) {
        Place before = place;
        --before[d];
        const Point y = sample(before);
        points.push_back(
            bisect(condition, is_inside ? x : y, is_inside ? y : x, n_halvings_for_seeds));
        break;
      }
    holds.push_back(is_inside);
  });
  return points;
}

TracedSurface trace_surface(const Condition &condition, const std::vector<Point> &seeds,
                            const Bounds &region, const Lattice &lattice, Corners corners)
{
  Tracer tracer(condition, region, lattice, corners == Corners::exact ? n_halvings_for_corners : 0);
  TracedSurface surface;
  for (const Point &seed : seeds)
    if (!tracer.follow(seed))
      surface.missed = seed;
  surface.facets = std::move(tracer.facets);
  return surface;
}

} // namespace isochor
