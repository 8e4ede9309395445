#include <isochor/base/disjoint_sets.h>
#include <isochor/geometry/surface/facet_cutter.h>
#include <isochor/geometry/surface/mesh_surface.h>
#include <isochor/geometry/surface/shells.h>

#include <map>
#include <set>

namespace isochor {
namespace {

/// A shell is within another if all but this share of its area is.
constexpr double stray_share = 1e-6;

/// This many consecutive facets of the tree share one search of it, since they lie together.
constexpr int facets_per_search = 8;

/// Surfaces that are nearer than this coincide. It exceeds the rounding of six digits, and that of
/// single precision far from the origin.
double coincidence(const Bounds &bounds)
{
  return 1e-5 * norm(bounds.size()) + 1e-6 * std::max(norm(bounds.lower), norm(bounds.upper));
}

/// Cuts the facets where they meet, and keeps the pieces that have solid on just one side.
class Union {
public:
  explicit Union(const Mesh &mesh)
      : shells_(mesh), dim_(mesh.dim), n_vertices_(shells_.faces.type().n_vertices()),
        tree_(shells_.facets, dim_), gap_(coincidence(tree_.bounds()))
  {
    find_regions(cut_facets());
    find_nesting();
  }

  FacetTree surface() &&
  {
    std::vector<Side> sides;
    sides.reserve(regions_.size());
    for (const Region &region : regions_)
      sides.push_back(solid_side(region));

    if (std::all_of(sides.begin(), sides.end(), [](Side side) { return side == Side::back; }))
      return std::move(tree_);

    std::vector<FlatFacet> kept;
    const auto keep = [&](FlatFacet facet, Side side) {
      if (side == Side::front)
        facet.turn_over(dim_);
      if (side != Side::neither)
        kept.push_back(facet);
    };
    bool has_seams = false;
    for (std::size_t f = 0; f < regions_of_.size(); ++f) {
      const auto [first, end] = regions_of_[f];
      const bool is_whole =
          std::count(sides.begin() + first, sides.begin() + end, sides[first]) == end - first;
      has_seams = has_seams || !is_whole || sides[first] == Side::neither;
      for (int r = first; r < (is_whole ? first + 1 : end); ++r)
        keep(is_whole ? shells_.facets[f] : regions_[r].sample, sides[r]);
    }
    return {std::move(kept), dim_, has_seams ? FacetTree::Seams::loose : FacetTree::Seams::tight};
  }

private:
  /// Of a facet, whose normal points to its front.
  enum class Side { back, front, neither };

  /// A part of a shell that no other facet crosses: a piece of a facet, or many whole ones.
  struct Region {
    FlatFacet sample;
    int facet; ///< that the sample is from
    double area;
    std::vector<int> behind = {}; ///< the shells that enclose the sample's back
    std::vector<int> before = {};
  };

  using Pieces = std::map<int, std::vector<FlatFacet>>;

  int n_facets() const { return static_cast<int>(shells_.facets.size()); }
  double area(const FlatFacet &facet) const { return norm(facet.normal(dim_)); }
  Point probe(const FlatFacet &facet) const { return gap_ / area(facet) * facet.normal(dim_); }

  bool are_adjacent(int a, int b) const
  {
    const Cells &faces = shells_.faces;
    const int n = n_vertices_;
    return shells_.sheets[a] == shells_.sheets[b] &&
           std::find_first_of(faces[a], faces[a] + n, faces[b], faces[b] + n) != faces[a] + n;
  }

  void cut_facet(int f, const std::vector<std::pair<int, Bounds>> &near, Pieces &pieces) const
  {
    const FlatFacet &facet = shells_.facets[f];
    if (area(facet) == 0)
      return;
    const Bounds reach = facet.bounds().grown(2 * gap_, dim_);
    const int face = shells_.face_of(f);
    FacetCutter cutter(facet, 2 * gap_, dim_);
    for (const auto &[other, bounds] : near)
      if (reach.meets(bounds) && !are_adjacent(face, shells_.face_of(other)))
        cutter.offer(shells_.facets[other]);
    if (cutter.is_touched())
      pieces[f] = cutter.pieces();
  }

  /// Cuts the facets that others touch, so that each piece is wholly on one side of any shell.
  Pieces cut_facets() const
  {
    Pieces pieces;
    std::vector<std::pair<int, Bounds>> near;
    for (int first = 0; first < n_facets(); first += facets_per_search) {
      const int end = std::min(first + facets_per_search, n_facets());
      Bounds all;
      for (int k = first; k < end; ++k)
        all.add(tree_.facets()[k].bounds());
      near.clear();
      tree_.for_each_near(all.grown(2 * gap_, dim_), [&](int other) {
        near.emplace_back(other, shells_.facets[other].bounds());
      });
      for (int k = first; k < end; ++k)
        cut_facet(tree_.numbers()[k], near, pieces);
    }
    return pieces;
  }

  void find_regions(const Pieces &pieces)
  {
    std::vector<bool> is_touched(shells_.faces.size());
    for (const auto &entry : pieces)
      is_touched[shells_.face_of(entry.first)] = true;
    DisjointSets untouched(shells_.faces.size());
    for (const auto &[a, b] : shells_.neighbors)
      if (!is_touched[a] && !is_touched[b])
        untouched.join(a, b);

    std::map<int, int> numbers; // of the regions of untouched faces
    for (int f = 0; f < n_facets(); ++f) {
      const FlatFacet &facet = shells_.facets[f];
      const int face = shells_.face_of(f);
      const int next = static_cast<int>(regions_.size());
      if (is_touched[face]) {
        for (const FlatFacet &piece : pieces.count(f) > 0 ? pieces.at(f) : std::vector{facet})
          regions_.push_back({piece, f, area(piece)});
        regions_of_.push_back({next, static_cast<int>(regions_.size())});
        continue;
      }
      const int number = numbers.try_emplace(untouched.find(face), next).first->second;
      if (number == next)
        regions_.push_back({facet, f, 0});
      Region &region = regions_[number];
      region.area += area(facet);
      if (area(facet) > area(region.sample)) {
        region.sample = facet;
        region.facet = f;
      }
      regions_of_.push_back({number, number + 1});
    }
    for (Region &region : regions_)
      if (region.area > 0) {
        region.behind = shells_around(region.sample.center(dim_) - probe(region.sample));
        region.before = shells_around(region.sample.center(dim_) + probe(region.sample));
      }
  }

  /// By their winding numbers, so that a shell may also overlap itself.
  std::vector<int> shells_around(const Point &point) const
  {
    std::map<int, int> windings;
    const Point way = tree_.way_out();
    tree_.for_each_crossed(point, way, [&](int f) {
      windings[shells_.shell_of(f)] += dot(shells_.facets[f].normal(dim_), way) > 0 ? 1 : -1;
    });
    std::vector<int> around;
    for (const auto &[shell, winding] : windings)
      if (shells_.is_oriented[shell] ? winding != 0 : winding % 2 != 0)
        around.push_back(shell);
    return around;
  }

  void find_nesting()
  {
    const int n_shells = static_cast<int>(shells_.is_oriented.size());
    std::vector<std::map<int, double>> area_within(n_shells);
    for (const Region &region : regions_) {
      const int own = shells_.shell_of(region.facet);
      for (const std::vector<int> *around : {&region.behind, &region.before})
        if (std::count(around->begin(), around->end(), own) > 0)
          for (const int shell : *around)
            area_within[own][shell] += region.area;
    }
    const auto is_within = [&](int a, int b) {
      const auto found = area_within[a].find(b);
      return found != area_within[a].end() &&
             found->second >= (1 - stray_share) * area_within[a].at(a);
    };
    enclosing_.resize(n_shells);
    for (int shell = 0; shell < n_shells; ++shell)
      for (const auto &entry : area_within[shell])
        if (is_within(shell, entry.first) && !is_within(entry.first, shell))
          enclosing_[shell].insert(entry.first);

    // More shells enclose an inner one than an outer one, so this takes the outer ones first.
    std::vector<int> order(n_shells);
    std::iota(order.begin(), order.end(), 0);
    std::stable_sort(order.begin(), order.end(),
                     [&](int a, int b) { return enclosing_[a].size() < enclosing_[b].size(); });
    depths_.assign(n_shells, 0);
    for (const int shell : order)
      for (const int outer : enclosing_[shell])
        depths_[shell] = std::max(depths_[shell], depths_[outer] + 1);
  }

  /// A point is solid if it is in a shell of even depth, and in none of that shell's cavities.
  bool is_solid(const std::vector<int> &around) const
  {
    return std::any_of(around.begin(), around.end(), [&](int shell) {
      return depths_[shell] % 2 == 0 && std::none_of(around.begin(), around.end(), [&](int inner) {
               return enclosing_[inner].count(shell) > 0;
             });
    });
  }

  /// Of facets that coincide, the first counts.
  Side solid_side(const Region &region) const
  {
    const bool is_solid_behind = is_solid(region.behind);
    if (is_solid_behind == is_solid(region.before))
      return Side::neither;
    bool is_first = true;
    const Point offset = probe(region.sample);
    tree_.for_each_crossed(region.sample.center(dim_) - offset, 2 * offset, [&](int f) {
      is_first = is_first && (f >= region.facet ||
                              are_adjacent(shells_.face_of(f), shells_.face_of(region.facet)));
    });
    return !is_first ? Side::neither : is_solid_behind ? Side::back : Side::front;
  }

  Shells shells_;
  int dim_;
  int n_vertices_; ///< of a face
  FacetTree tree_;
  double gap_;
  std::vector<Region> regions_;
  std::vector<std::array<int, 2>> regions_of_; ///< a range for each facet
  std::vector<std::set<int>> enclosing_;       ///< for each shell
  std::vector<int> depths_;                    ///< how deeply each is nested
};

} // namespace

std::vector<Point> find_opening(const Mesh &mesh)
{
  std::vector<Point> ends;
  if (mesh.is_filled())
    return ends;
  for (const FaceUse &use : face_uses(mesh.cells()))
    if (use.n_uses % 2 == 1) {
      const std::vector<int> face = mesh.cells().type().faces()[use.face];
      for (int k = 0; k < mesh.cell_dim(); ++k)
        ends.push_back(mesh.nodes[mesh.cells()[use.cell][face[k]]]);
      break;
    }
  return ends;
}

FacetTree surface_of(const Mesh &mesh)
{
  return Union(mesh).surface();
}

} // namespace isochor
