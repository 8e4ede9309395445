#include <isochor/grid/domain.h>
#include <isochor/grid/level.h>

namespace isochor {

template <int dim>
Level<dim>::Level(double spacing, std::array<std::vector<int>, dim> edges,
                  const std::array<bool, dim> &periodic)
    : spacing_(spacing), edges_(std::move(edges)), periodic_(periodic)
{
}

template <int dim>
Box<dim> Level<dim>::cells_at(const Index<dim> &lattice) const
{
  Box<dim> cells;
  for (int d = 0; d < dim; ++d) {
    const int period = floor_div(lattice[d], n_columns(d));
    const int column = lattice[d] - period * n_columns(d);
    cells.lo[d] = edges_[d][column] + period * edges_[d].back();
    cells.hi[d] = edges_[d][column + 1] + period * edges_[d].back();
  }
  return cells;
}

template <int dim>
Box<dim> Level<dim>::lattice_around(const Box<dim> &cells) const
{
  Box<dim> lattice;
  for (int d = 0; d < dim; ++d) {
    const std::vector<int> &edges = edges_[d];
    const auto column_of = [&](int cell) {
      const int period = floor_div(cell, edges.back());
      const auto above = std::upper_bound(edges.begin(), edges.end(), cell - period * edges.back());
      return static_cast<int>(above - edges.begin()) - 1 + period * n_columns(d);
    };
    lattice.lo[d] = column_of(cells.lo[d]);
    lattice.hi[d] = column_of(cells.hi[d] - 1) + 1;
    if (!periodic_[d]) {
      lattice.lo[d] = std::max(lattice.lo[d], 0);
      lattice.hi[d] = std::min(lattice.hi[d], n_columns(d));
    }
  }
  return lattice;
}

template <int dim>
bool Level<dim>::is_in_domain(const Index<dim> &lattice) const
{
  for (int d = 0; d < dim; ++d)
    if (!periodic_[d] && (lattice[d] < 0 || lattice[d] >= n_columns(d)))
      return false;
  return true;
}

template <int dim>
Index<dim> Level<dim>::wrapped(const Index<dim> &lattice) const
{
  Index<dim> place = lattice;
  for (int d = 0; d < dim; ++d)
    place[d] -= floor_div(lattice[d], n_columns(d)) * n_columns(d);
  return place;
}

template <int dim>
std::int64_t Level<dim>::key(const Index<dim> &lattice) const
{
  const Index<dim> place = wrapped(lattice);
  std::int64_t key = 0;
  for (int d = 0; d < dim; ++d)
    key = key * n_columns(d) + place[d];
  return key;
}

template <int dim>
const Patch<dim> *Level<dim>::find(const Index<dim> &lattice) const
{
  if (!is_in_domain(lattice))
    return nullptr;
  const auto found = by_place_.find(key(lattice));
  return found == by_place_.end() ? nullptr : &patches_[found->second];
}

template <int dim>
auto Level<dim>::overlaps(const Box<dim> &box, Centering centering) const -> std::vector<Overlap>
{
  std::vector<Overlap> overlaps;
  Box<dim> cells = box;
  if (centering != cell_centers)
    --cells.lo[centering]; // The patch below may own the lowest faces.
  for_each_index(lattice_around(cells), [&](const Index<dim> &lattice) {
    const Patch<dim> *patch = find(lattice);
    if (!patch)
      return;
    const Box<dim> image = cells_at(lattice);
    Index<dim> shift{};
    Index<dim> back{};
    for (int d = 0; d < dim; ++d) {
      shift[d] = image.lo[d] - patch->cells.lo[d];
      back[d] = -shift[d];
    }
    const Box<dim> here = box.intersection(patch->owned(centering).shifted(shift));
    if (!here.empty())
      overlaps.push_back({patch, here, here.shifted(back)});
  });
  return overlaps;
}

template <int dim>
void Level<dim>::add(int level, const Index<dim> &lattice, int owner, bool is_leaf)
{
  if (by_place_.emplace(key(lattice), static_cast<int>(patches_.size())).second)
    patches_.push_back({level, lattice, owner, is_leaf, cells_at(lattice), {}, {}, false});
}

template <int dim>
void Level<dim>::finish(int rank, std::vector<Offset> &field_sizes)
{
  for (Patch<dim> &patch : patches_) {
    Box<dim> storage = patch.cells.grown(ghost_width);
    for (int d = 0; d < dim; ++d) {
      ++storage.hi[d];
      for (const int side : {0, 1}) {
        Index<dim> across = patch.lattice;
        across[d] += 2 * side - 1;
        patch.neighbors[d][side] = !is_in_domain(across) ? Neighbor::boundary
                                   : find(across)        ? Neighbor::same_level
                                                         : Neighbor::coarser;
      }
    }
    // The first cell of each row starts a pack, so that no pack straddles two cache lines.
    constexpr int alignment = std::max(ghost_width, simd::width);
    const Offset begin = std::max<Offset>(field_sizes[patch.owner], alignment - ghost_width);
    patch.layout = Layout<dim>(storage, begin, alignment);
    field_sizes[patch.owner] = patch.layout.end;
    if (patch.owner == rank)
      local_patches_.push_back(&patch);
  }
}

template class Level<2>;
template class Level<3>;

} // namespace isochor
