#include <isochor/grid/wet_parts.h>

namespace isochor {
namespace {

/// In cells. Smaller tiles would fit a wall better, but each row and part has a cost of its own.
template <int dim>
constexpr std::array<int, 3> tile_size = dim == 2 ? std::array{16, 8, 1} : std::array{8, 4, 4};

/// In cells, of a dry cell's centre. Its faces are then deeper than any that a wall holds.
constexpr double dry_depth = 2.5;

template <int dim>
bool is_dry(const Domain<dim> &domain, int level, const Box<dim> &cells,
            const typename WetParts<dim>::Depth &depth)
{
  const double h = domain.spacing(level);
  Vec<3> center{};
  double squared_radius = 0;
  int longest = 0;
  for (int d = 0; d < dim; ++d) {
    center[d] = domain.lower[d] + (cells.lo[d] + cells.hi[d]) * h / 2;
    squared_radius += std::pow((cells.size(d) - 1) / 2.0, 2);
    longest = cells.size(d) > cells.size(longest) ? d : longest;
  }
  const double spare = depth(center) / h - dry_depth;
  if (spare < 0 || spare * spare >= squared_radius)
    return spare >= 0;
  const int middle = (cells.lo[longest] + cells.hi[longest]) / 2;
  return is_dry(domain, level, cells.with_range(longest, cells.lo[longest], middle), depth) &&
         is_dry(domain, level, cells.with_range(longest, middle, cells.hi[longest]), depth);
}

/// Joins boxes that continue each other, along one direction after the other.
template <int dim>
void join(std::vector<Box<dim>> &boxes)
{
  for (int d = 0; d < dim; ++d) {
    const auto key = [d](const Box<dim> &box) {
      const Box<dim> across = box.with_range(d, 0, 1);
      return std::tuple(across.lo, across.hi, box.lo[d]);
    };
    std::sort(boxes.begin(), boxes.end(),
              [&](const Box<dim> &a, const Box<dim> &b) { return key(a) < key(b); });
    std::vector<Box<dim>> joined;
    for (const Box<dim> &box : boxes)
      if (!joined.empty() && joined.back().with_range(d, joined.back().hi[d], box.hi[d]) == box)
        joined.back().hi[d] = box.hi[d];
      else
        joined.push_back(box);
    boxes = std::move(joined);
  }
  // In the order of the memory, so that a part finds its halo in the cache.
  std::sort(boxes.begin(), boxes.end(), [](const Box<dim> &a, const Box<dim> &b) {
    return std::lexicographical_compare(a.lo.rbegin(), a.lo.rend(), b.lo.rbegin(), b.lo.rend());
  });
}

} // namespace

template <int dim>
WetParts<dim>::WetParts(const Grid<dim> &grid, const Depth &depth)
{
  for (const Patch<dim> *leaf : grid.leaves()) {
    if (!depth) {
      wet.push_back(*leaf);
      continue;
    }
    Box<dim> tiles;
    for (int d = 0; d < dim; ++d)
      tiles = tiles.with_range(d, leaf->cells.lo[d] / tile_size<dim>[d],
                               (leaf->cells.hi[d] - 1) / tile_size<dim>[d] + 1);
    std::vector<Box<dim>> wet_boxes;
    std::vector<Box<dim>> dry_boxes;
    for_each_index(tiles, [&](const Index<dim> &place) {
      Box<dim> tile;
      for (int d = 0; d < dim; ++d)
        tile = tile.with_range(d, place[d] * tile_size<dim>[d], (place[d] + 1) * tile_size<dim>[d]);
      tile = tile.intersection(grid.domain().cells(leaf->level));
      (is_dry(grid.domain(), leaf->level, tile, depth) ? dry_boxes : wet_boxes)
          .push_back(tile.intersection(leaf->cells));
    });
    join(wet_boxes);
    join(dry_boxes);
    for (const Box<dim> &cells : wet_boxes)
      wet.push_back(leaf->part(cells));
    for (const Box<dim> &cells : dry_boxes)
      dry.push_back(leaf->part(cells));
  }
}

template struct WetParts<2>;
template struct WetParts<3>;

} // namespace isochor
