#include <isochor/grid/quadrants.h>

#include <optional>

namespace isochor {
namespace {

/// Small quadrants would make a grid regrid often, and large ones would refine most of a small
/// grid.
template <int dim>
int quadrant_width(const Domain<dim> &domain)
{
  const int longest = *std::max_element(domain.n_cells.begin(), domain.n_cells.end());
  const int automatic = (longest << (domain.n_levels - 1)) >= 256 ? 16 : 8;
  return domain.patch_size > 0 ? domain.patch_size : automatic;
}

/// Children split their parent on one of its cell faces, so they are unequal if its width is odd.
std::vector<int> refine_columns(const std::vector<int> &edges, bool splits)
{
  std::vector<int> finer{0};
  for (std::size_t i = 1; i < edges.size(); ++i) {
    if (splits)
      finer.push_back(2 * ((edges[i - 1] + edges[i]) / 2));
    finer.push_back(2 * edges[i]);
  }
  return finer;
}

/// Boxes of places, of which no two touch, even at a corner or across a periodic side.
template <int dim>
class Clusters {
public:
  Clusters(const Quadrants<dim> &quadrants, const std::array<bool, dim> &periodic)
  {
    for (int d = 0; d < dim; ++d)
      periods_[d] = periodic[d] ? quadrants.n_columns(d) : 0;
  }

  void add(Box<dim> box)
  {
    box = wrapped(box);
    for (std::size_t i = 0; i < boxes_.size();)
      if (const std::optional<Box<dim>> both = joined(box, boxes_[i])) {
        if (*both == boxes_[i])
          return;
        box = *both;
        boxes_.erase(boxes_.begin() + static_cast<std::ptrdiff_t>(i));
        i = 0;
      } else {
        ++i;
      }
    boxes_.push_back(box);
  }

  /// In an order that does not depend on that of the calls.
  std::vector<Box<dim>> boxes() const
  {
    std::vector<Box<dim>> sorted = boxes_;
    std::sort(sorted.begin(), sorted.end(),
              [](const auto &a, const auto &b) { return a.lo < b.lo; });
    return sorted;
  }

private:
  Box<dim> wrapped(Box<dim> box) const
  {
    for (int d = 0; d < dim; ++d)
      if (const int n = periods_[d]; n > 0) {
        const int shift = floor_div(box.lo[d], n) * n;
        box = box.size(d) >= n ? box.with_range(d, 0, n)
                               : box.with_range(d, box.lo[d] - shift, box.hi[d] - shift);
      }
    return box;
  }

  /// The bounds of two boxes, if they touch.
  std::optional<Box<dim>> joined(Box<dim> a, const Box<dim> &b) const
  {
    for (int d = 0; d < dim; ++d) {
      // The first image of b that does not end before a.
      const int n = periods_[d];
      const int shift = n > 0 ? -floor_div(b.hi[d] - a.lo[d], n) * n : 0;
      if (b.hi[d] + shift < a.lo[d] || b.lo[d] + shift > a.hi[d])
        return std::nullopt;
      a = a.with_range(d, std::min(a.lo[d], b.lo[d] + shift), std::max(a.hi[d], b.hi[d] + shift));
    }
    return wrapped(a);
  }

  Index<dim> periods_{}; ///< 0 where there is none
  std::vector<Box<dim>> boxes_;
};

} // namespace

template <int dim>
std::vector<Quadrants<dim>> Quadrants<dim>::of_levels(const Domain<dim> &domain)
{
  Quadrants level;
  level.periodic_ = domain.periodic;
  for (int d = 0; d < dim; ++d) {
    const int n = std::max(domain.n_cells[d] / quadrant_width(domain), 1);
    for (std::int64_t i = 0; i <= n; ++i)
      level.edges_[d].push_back(static_cast<int>(i * domain.n_cells[d] / n));
  }
  std::vector<Quadrants> levels{level};
  for (int l = 1; l < domain.n_levels; ++l) {
    for (std::vector<int> &columns : level.edges_)
      columns = refine_columns(columns, /*splits=*/l + 1 < domain.n_levels);
    levels.push_back(level);
  }
  return levels;
}

template <int dim>
Box<dim> Quadrants<dim>::cells_of(const Box<dim> &places) const
{
  Box<dim> cells;
  for (int d = 0; d < dim; ++d) {
    const auto edge = [&](int column) {
      const int period = floor_div(column, n_columns(d));
      return edges_[d][column - period * n_columns(d)] + period * edges_[d].back();
    };
    cells = cells.with_range(d, edge(places.lo[d]), edge(places.hi[d]));
  }
  return cells;
}

template <int dim>
Box<dim> Quadrants<dim>::around(const Box<dim> &cells) const
{
  Box<dim> places;
  for (int d = 0; d < dim; ++d) {
    const std::vector<int> &edges = edges_[d];
    const auto column_of = [&](int cell) {
      const int period = floor_div(cell, edges.back());
      const auto above = std::upper_bound(edges.begin(), edges.end(), cell - period * edges.back());
      return static_cast<int>(above - edges.begin()) - 1 + period * n_columns(d);
    };
    places = places.with_range(d, column_of(cells.lo[d]), column_of(cells.hi[d] - 1) + 1);
    if (!periodic_[d])
      places = places.intersection(places.with_range(d, 0, n_columns(d)));
  }
  return places;
}

template <int dim>
std::vector<std::vector<Box<dim>>> nest_boxes(const Domain<dim> &domain,
                                              const std::vector<Box<dim>> &wanted)
{
  std::vector<std::vector<Box<dim>>> boxes(domain.n_levels);
  boxes[0] = {domain.cells(0)};
  const std::vector<Quadrants<dim>> quadrants = Quadrants<dim>::of_levels(domain);
  std::vector<Box<dim>> needed = wanted;
  for (int level = domain.n_levels - 1; level > 0; --level) {
    const Quadrants<dim> &parents = quadrants[level - 1];
    Clusters<dim> clusters(parents, domain.periodic);
    for (const Box<dim> &cells : needed)
      if (const Box<dim> places = parents.around(cells.coarsened()); !places.empty())
        clusters.add(places);
    needed.clear();
    for (const Box<dim> &places : clusters.boxes()) {
      boxes[level].push_back(parents.cells_of(places).refined());
      needed.push_back(parents.cells_of(places.grown(1)));
    }
  }
  return boxes;
}

template class Quadrants<2>;
template class Quadrants<3>;
template std::vector<std::vector<Box<2>>> nest_boxes(const Domain<2> &,
                                                     const std::vector<Box<2>> &);
template std::vector<std::vector<Box<3>>> nest_boxes(const Domain<3> &,
                                                     const std::vector<Box<3>> &);

} // namespace isochor
