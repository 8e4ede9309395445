#include <isochor/geometry/surface/flat_end.h>

#include <numeric>
#include <tuple>

namespace isochor {
namespace {

/// The cosines of the angles by which a patch's facets may tilt: 12 degrees for a mesh, whose caps
/// may have been smoothed, and 0.06 for a traced condition.
constexpr double least_cosine_of_mesh = 0.978;
constexpr double least_cosine_of_tracing = 1 - 5e-7;

/// Of the least width, to the power of the facets' dimension. A smaller facet has no clear normal.
constexpr double negligible_area = 1e-4;

/// At this share of its width beyond an end's edge, the surface must have fallen with each of these
/// slopes, but for a share of the edge. That admits a tube that is cut at up to 60 degrees, and no
/// side of one that has few facets.
constexpr double look_beyond = 0.12;
constexpr std::array<std::pair<double, double>, 2> falls{{{0.5, 0.15}, {1.2, 0.6}}};

/// Of its width: how deep the shape must be behind an end. The side of a duct is no end.
constexpr double least_depth = 0.4;

/// A mesh's patch also takes the facets that face its way within this cosine and lie within a share
/// of its width from its plane: the smaller share for noise, and the larger for a rounded edge,
/// which bends by less than 28 degrees from facet to facet.
constexpr double facing_cosine = 0.3;
constexpr double noise_height = 0.015;
constexpr double rounded_height = 0.05;
constexpr double rounded_cosine = 0.88;

/// Grows patches over the facets that share a corner.
class Patches {
public:
  Patches(const FacetTree &surface, const EndSearch &search)
      : facets_(surface.facets()), dim_(search.dim),
        least_cosine_(search.is_traced ? least_cosine_of_tracing : least_cosine_of_mesh),
        negligible_(negligible_area * std::pow(search.least_width, dim_ - 1)),
        hair_(negligible_area * search.least_width), corners_(dim_ * facets_.size()),
        firsts_(corners_.size()), marks_(facets_.size())
  {
    std::iota(corners_.begin(), corners_.end(), 0);
    std::sort(corners_.begin(), corners_.end(),
              [&](int a, int b) { return std::tie(place(a), a) < std::tie(place(b), b); });
    for (std::size_t k = 0; k < corners_.size(); ++k)
      firsts_[corners_[k]] = k > 0 && place(corners_[k]) == place(corners_[k - 1])
                                 ? firsts_[corners_[k - 1]]
                                 : static_cast<int>(k);
  }

  bool is_seed(int f) const { return marks_[f] == 0 && norm(normal(f)) > negligible_; }

  /// Keeps facets from being seeds.
  void pass_over(const std::vector<int> &numbers)
  {
    for (const int f : numbers)
      marks_[f] = ++n_grown_;
  }

  /// Keeps facets out of all further patches.
  void take(const std::vector<int> &numbers)
  {
    for (const int f : numbers)
      marks_[f] = taken;
  }

  /// The seed may lie at a rounded edge, so the patch grows a second time about its mean normal.
  void grow(int seed)
  {
    grow(seed, normal(seed));
    if (members.size() == 1)
      return;
    const Point mean = total_normal(members);
    const auto is_straighter = [&](int a, int b) { return cosine(a, mean) > cosine(b, mean); };
    grow(*std::min_element(members.begin(), members.end(), is_straighter), mean);
  }

  Point total_normal(const std::vector<int> &numbers) const
  {
    Point sum{};
    for (const int f : numbers)
      sum = sum + normal(f);
    return sum;
  }

  /// Adds the facets of a noisy cap or of a rounded edge to the members.
  void absorb()
  {
    const Point total = total_normal(members);
    Point center{};
    for (const int f : members)
      center = center + dot(normal(f), total) / dot(total, total) * facets_[f].center(dim_);
    const auto height_of = [&](int f) {
      double height = 0;
      for (const Point &corner : facets_[f].corners)
        height = std::max(height, std::abs(dot(corner - center, total)) / norm(total));
      return height;
    };
    double length = 0;
    double unevenness = 0;
    ++n_grown_;
    for (const int f : members) {
      met_[f] = n_grown_;
      unevenness = std::max(unevenness, height_of(f));
      for (const Point &corner : facets_[f].corners)
        length = std::max(length, 2 * distance(corner, center));
    }
    // That of an ellipse of this area and length.
    const double width = dim_ == 2 ? length : 4 / M_PI * norm(total) / length;
    if (unevenness > noise_height * width) // It is part of a curved wall.
      return;
    for (std::size_t i = 0; i < members.size(); ++i)
      for_each_new_neighbor(members[i], [&, from = normal(members[i])](int f) {
        if (cosine(f, total) > facing_cosine &&
            height_of(f) <
                width * (cosine(f, from) > rounded_cosine ? rounded_height : noise_height)) {
          met_[f] = n_grown_;
          members.push_back(f);
        }
      });
  }

  std::vector<int> members;
  std::vector<int> neighbors;

private:
  static constexpr int taken = -1;

  const Point &place(int corner) const { return facets_[corner / dim_].corners[corner % dim_]; }
  Point normal(int f) const { return facets_[f].normal(dim_); }

  double cosine(int f, const Point &direction) const
  {
    const Point own = normal(f);
    return norm(own) > negligible_ ? dot(own, direction) / (norm(own) * norm(direction)) : -1;
  }

  /// For a sliver, by its sides.
  bool lies_flat(int f, const Point &direction) const
  {
    const std::array<Point, 3> &corners = facets_[f].corners;
    const auto is_flat = [&](const Point &side) {
      return std::abs(dot(side, direction)) / norm(direction) <=
             std::sqrt(1 - least_cosine_ * least_cosine_) * norm(side) + hair_;
    };
    return is_flat(corners[1] - corners[0]) && is_flat(corners[2] - corners[0]);
  }

  void grow(int seed, const Point &direction)
  {
    members = {seed};
    neighbors.clear();
    marks_[seed] = ++n_grown_;
    met_.resize(facets_.size());
    met_[seed] = n_grown_;
    for (std::size_t i = 0; i < members.size(); ++i)
      for_each_new_neighbor(members[i], [&](int f) {
        met_[f] = n_grown_;
        const bool belongs = norm(normal(f)) > negligible_ ? cosine(f, direction) > least_cosine_
                                                           : lies_flat(f, direction);
        (belongs ? members : neighbors).push_back(f);
        marks_[f] = belongs ? n_grown_ : marks_[f];
      });
  }

  /// Those that share a corner with a facet, and that the present patch has not met.
  template <class Work>
  void for_each_new_neighbor(int facet, Work work)
  {
    for (int corner = dim_ * facet; corner < dim_ * (facet + 1); ++corner)
      for (std::size_t k = firsts_[corner];
           k < corners_.size() && firsts_[corners_[k]] == firsts_[corner]; ++k)
        if (const int f = corners_[k] / dim_; met_[f] != n_grown_ && marks_[f] != taken)
          work(f);
  }

  const std::vector<FlatFacet> &facets_;
  int dim_;
  double least_cosine_;
  double negligible_;
  double hair_;
  std::vector<int> corners_; ///< dim facet + corner, sorted by place
  std::vector<int> firsts_;  ///< for each corner, the first of its place in that list
  std::vector<int> marks_;   ///< for each facet, the last patch that had it
  std::vector<int> met_;     ///< and the last that came to it
  int n_grown_ = 0;
};

bool ends_a_tube(const FlatEnd &end, const FacetTree &surface, const EndSearch &search)
{
  const auto length = [&](const FlatEnd::Edge &edge) {
    return !search.region.holds(edge.from) ? 0 : search.dim == 2 ? 1 : distance(edge.from, edge.to);
  };
  double whole = 0;
  for (const FlatEnd::Edge &edge : end.edges())
    whole += length(edge);
  const double step = look_beyond * end.width();
  for (const auto &[slope, most_blunt] : falls) {
    double allowed = most_blunt * whole;
    for (const FlatEnd::Edge &edge : end.edges())
      if (length(edge) > 0 && allowed > 0 &&
          search.holds(0.5 * (edge.from + edge.to) + step * (edge.outward - slope * end.normal())))
        allowed -= length(edge);
    if (allowed <= 0)
      return false;
  }
  const Point within = end.center() - (end.unevenness() + 1e-3 * end.width()) * end.normal();
  return !surface.first_crossed(within, -least_depth * end.width() * end.normal());
}

/// The surface's own facets that lie on some others.
std::vector<int> numbers_on(const std::vector<FlatFacet> &cap, const FacetTree &surface, int dim)
{
  const FacetTree tree(cap, dim);
  const double gap = 1e-9 * (norm(tree.bounds().size()) + norm(tree.bounds().center()));
  std::vector<int> numbers;
  for (int f = 0; f < static_cast<int>(surface.facets().size()); ++f)
    if (const Point center = surface.facets()[f].center(dim);
        tree.bounds().distance_squared(center) < gap * gap && tree.distance(center, gap) < gap)
      numbers.push_back(f);
  return numbers;
}

} // namespace

FlatEnd::FlatEnd(const FacetTree &surface, std::vector<int> numbers, std::size_t n_flat, int dim)
    : numbers_(std::move(numbers))
{
  const std::vector<FlatFacet> &facets = surface.facets();
  double flat_area = 0;
  for (std::size_t i = 0; i < n_flat; ++i) {
    const Point normal = facets[numbers_[i]].normal(dim);
    normal_ = normal_ + normal;
    center_ = center_ + norm(normal) * facets[numbers_[i]].center(dim);
    flat_area += norm(normal);
  }
  normal_ = 1 / norm(normal_) * normal_;
  center_ = 1 / flat_area * center_;

  std::vector<FlatFacet> flat;
  Point moment{};
  for (std::size_t i = 0; i < numbers_.size(); ++i) {
    FlatFacet &facet = flat.emplace_back(facets[numbers_[i]]);
    for (Point &corner : facet.corners) {
      unevenness_ = std::max(unevenness_, i < n_flat ? std::abs(height(corner)) : 0);
      corner = corner - height(corner) * normal_;
    }
    const double area = dot(facet.normal(dim), normal_);
    area_ += area;
    moment = moment + area * (facet.center(dim) - center_);
  }
  center_ = center_ + 1 / area_ * moment;
  flat_ = FacetTree(std::move(flat), dim);
  find_width(dim);
  find_edges(surface, dim);
}

void FlatEnd::find_width(int dim)
{
  constexpr int n_directions = 32;
  const Point first = cross(normal_, unit_vector(std::abs(normal_[2]) < 0.8 ? 2 : 0));
  for (int k = 0; k < (dim == 2 ? 1 : n_directions); ++k) {
    const double angle = M_PI * k / n_directions;
    const Point way =
        1 / norm(first) * (std::cos(angle) * first + std::sin(angle) * cross(normal_, first));
    double lowest = HUGE_VAL;
    double highest = -HUGE_VAL;
    for (const FlatFacet &facet : flat_.facets())
      for (const Point &corner : facet.corners) {
        lowest = std::min(lowest, dot(corner, way));
        highest = std::max(highest, dot(corner, way));
      }
    width_ = std::min(width_, highest - lowest);
  }
}

/// Facets that were cut need not share their corners, so an edge is where no other facet goes on.
void FlatEnd::find_edges(const FacetTree &surface, int dim)
{
  const double step = 1e-6 * width_;
  for (const int number : numbers_) {
    const std::array<Point, 3> &corners = surface.facets()[number].corners;
    for (int k = 0; k < dim; ++k) {
      Edge edge{corners[k], corners[dim == 2 ? k : (k + 1) % 3], {}};
      edge.outward = dim == 2 ? corners[k] - corners[1 - k] : cross(edge.to - edge.from, normal_);
      edge.outward = edge.outward - dot(edge.outward, normal_) * normal_;
      if (norm(edge.outward) == 0)
        continue;
      edge.outward = 1 / norm(edge.outward) * edge.outward;
      if (distance_aside(0.5 * (edge.from + edge.to) + step * edge.outward, step) > step / 2)
        edges_.push_back(edge);
    }
  }
}

std::vector<FlatEnd> find_flat_ends(const FacetTree &surface, const EndSearch &search)
{
  const int dim = search.dim;
  Patches patches(surface, search);
  std::vector<FlatEnd> ends;
  for (const std::vector<FlatFacet> &cap : search.caps)
    if (const std::vector<int> numbers = numbers_on(cap, surface, dim);
        norm(patches.total_normal(numbers)) > 0) {
      ends.emplace_back(surface, numbers, numbers.size(), dim).was_rim = true;
      patches.pass_over(numbers);
    }

  for (int seed = 0; seed < static_cast<int>(surface.facets().size()); ++seed) {
    if (!patches.is_seed(seed))
      continue;
    patches.grow(seed);
    if (norm(patches.total_normal(patches.members)) < std::pow(search.least_width, dim - 1) / 2)
      continue;
    if (!search.is_traced)
      patches.absorb();
    std::vector<int> numbers = patches.members;
    if (search.is_traced)
      numbers.insert(numbers.end(), patches.neighbors.begin(), patches.neighbors.end());
    FlatEnd end(surface, std::move(numbers), patches.members.size(), dim);
    if (end.width() <= search.least_width || !ends_a_tube(end, surface, search))
      continue;
    patches.take(patches.members);
    // A cap that it has taken in is either a hole in this end, or the end itself.
    const auto is_taken_in = [&](const FlatEnd &cap) {
      return cap.was_rim &&
             std::count(patches.members.begin(), patches.members.end(), cap.numbers()[0]) > 0;
    };
    if (std::any_of(ends.begin(), ends.end(), [&](const FlatEnd &cap) {
          return is_taken_in(cap) && 2 * cap.area() > end.area();
        }))
      continue;
    ends.erase(std::remove_if(ends.begin(), ends.end(), is_taken_in), ends.end());
    ends.push_back(std::move(end));
  }
  return ends;
}

} // namespace isochor
