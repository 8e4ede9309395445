#include <isochor/grid/level.h>

namespace isochor {
namespace {

template <int dim>
Box<dim> trees_of(const Brick<dim> &brick)
{
  Box<dim> trees;
  for (int d = 0; d < dim; ++d)
    trees.hi[d] = static_cast<int>(brick.cuts[d].size()) - 1;
  return trees;
}

template <int dim>
Box<dim> cells_of(const Brick<dim> &brick, const Box<dim> &trees)
{
  Box<dim> cells;
  for (int d = 0; d < dim; ++d)
    cells = cells.with_range(d, brick.cuts[d][trees.lo[d]], brick.cuts[d][trees.hi[d]]);
  return cells;
}

/// Cuts the trees that a plane passes through in two, with the same owner.
template <int dim>
void cut(Brick<dim> &brick, int direction, int plane)
{
  std::vector<int> &cuts = brick.cuts[direction];
  const auto above = std::lower_bound(cuts.begin(), cuts.end(), plane);
  if (above == cuts.end() || *above == plane)
    return;
  const auto column = above - cuts.begin();
  const Layout<dim> numbers(trees_of(brick));
  cuts.insert(above, plane);
  std::vector<int> owners;
  for_each_index(trees_of(brick), [&](Index<dim> tree) {
    tree[direction] -= tree[direction] >= column ? 1 : 0;
    owners.push_back(brick.owners[numbers(tree)]);
  });
  brick.owners = std::move(owners);
}

template <int dim>
Layout<dim> append_storage(const Box<dim> &cells, Offset &field_size)
{
  Box<dim> storage = cells.grown(ghost_width);
  for (int &end : storage.hi)
    ++end;
  // The first cell of each row starts a pack, so that no pack straddles two cache lines.
  constexpr int alignment = std::max(ghost_width, simd::width);
  const Layout<dim> layout(storage, std::max<Offset>(field_size, alignment - ghost_width),
                           alignment);
  field_size = layout.end;
  return layout;
}

} // namespace

template <int dim>
Level<dim>::Level(const Domain<dim> &domain, int level, std::vector<Brick<dim>> bricks,
                  std::vector<Offset> &field_sizes)
    : spacing_(domain.spacing(level)), n_cells_(domain.cells(level).hi), periodic_(domain.periodic),
      bricks_(std::move(bricks))
{
  for (Brick<dim> &brick : bricks_) {
    for (int d = 0; d < dim; ++d)
      cut(brick, d, n_cells_[d]);
    const Layout<dim> trees(trees_of(brick));
    numbers_.emplace_back(trees.box, static_cast<Offset>(patches_.size()));
    for_each_index(trees.box, [&](const Index<dim> &tree) {
      Box<dim> cells = cells_of(brick, Box<dim>::of_point(tree));
      for (int d = 0; d < dim; ++d)
        if (cells.lo[d] >= n_cells_[d])
          cells = cells.with_range(d, cells.lo[d] - n_cells_[d], cells.hi[d] - n_cells_[d]);
      const int owner = brick.owners[trees(tree)];
      patches_.push_back({level, static_cast<int>(boxes_.size()), owner, true, cells,
                          append_storage(cells, field_sizes[owner])});
    });
    boxes_.push_back(cells_of(brick, trees.box));
  }
  for (Patch<dim> &patch : patches_)
    for (int d = 0; d < dim; ++d)
      patch.neighbors[d] = {neighbor(patch.cells, d, 0), neighbor(patch.cells, d, 1)};
}

/// Calls work(image) for the patches that have some of these cells.
template <int dim>
template <class Work>
void Level<dim>::for_each_image(const Box<dim> &cells, Work work) const
{
  for (std::size_t b = 0; b < boxes_.size(); ++b) {
    Box<dim> periods;
    bool meets = true;
    for (int d = 0; d < dim && meets; ++d) {
      const int gap = cells.lo[d] - boxes_[b].hi[d];
      const int reach = cells.hi[d] - 1 - boxes_[b].lo[d];
      periods = periodic_[d] ? periods.with_range(d, floor_div(gap, n_cells_[d]) + 1,
                                                  floor_div(reach, n_cells_[d]) + 1)
                             : periods.with_range(d, 0, gap < 0 && reach >= 0 ? 1 : 0);
      meets = periods.size(d) > 0;
    }
    if (!meets)
      continue;
    const Brick<dim> &brick = bricks_[b];
    for_each_index(periods, [&](Index<dim> shift) {
      Box<dim> trees;
      for (int d = 0; d < dim; ++d) {
        shift[d] *= n_cells_[d];
        const auto column_of = [&cuts = brick.cuts[d]](int cell) {
          const auto inner = cuts.begin() + 1;
          return static_cast<int>(std::upper_bound(inner, cuts.end() - 1, cell) - inner);
        };
        trees = trees.with_range(d, column_of(cells.lo[d] - shift[d]),
                                 column_of(cells.hi[d] - 1 - shift[d]) + 1);
      }
      for_each_index(trees, [&](const Index<dim> &tree) {
        work(Image{&patches_[numbers_[b](tree)],
                   cells_of(brick, Box<dim>::of_point(tree)).shifted(shift)});
      });
    });
  }
}

template <int dim>
auto Level<dim>::find(const Index<dim> &cell) const -> std::optional<Image>
{
  std::optional<Image> found;
  for_each_image(Box<dim>::of_point(cell), [&](const Image &image) { found = image; });
  return found;
}

template <int dim>
Neighbor Level<dim>::neighbor(const Box<dim> &cells, int direction, int side) const
{
  Index<dim> across = cells.lo;
  across[direction] = side == 0 ? cells.lo[direction] - 1 : cells.hi[direction];
  if (!periodic_[direction] && (across[direction] < 0 || across[direction] >= n_cells_[direction]))
    return Neighbor::boundary;
  return find(across) ? Neighbor::same_level : Neighbor::coarser;
}

template <int dim>
auto Level<dim>::overlaps(const Box<dim> &box, Centering centering, bool has_mirrors) const
    -> std::vector<Overlap>
{
  std::vector<Overlap> overlaps;
  if (box.empty())
    return overlaps;
  // The patch below may own the lowest faces.
  for_each_image(box.grown(has_mirrors ? ghost_width + 1 : 1), [&](const Image &image) {
    const Patch<dim> &patch = *image.patch;
    Box<dim> owned = patch.owned(centering);
    Index<dim> shift{};
    Index<dim> back{};
    for (int d = 0; d < dim; ++d) {
      shift[d] = image.cells.lo[d] - patch.cells.lo[d];
      back[d] = -shift[d];
      owned.lo[d] -= has_mirrors && patch.neighbors[d][0] == Neighbor::boundary ? ghost_width : 0;
      owned.hi[d] += has_mirrors && patch.neighbors[d][1] == Neighbor::boundary ? ghost_width : 0;
    }
    if (const Box<dim> here = box.intersection(owned.shifted(shift)); !here.empty())
      overlaps.push_back({&patch, here, here.shifted(back)});
  });
  return overlaps;
}

template <int dim>
void Level<dim>::divide(int rank, const std::vector<Box<dim>> &covered)
{
  std::vector<std::vector<Box<dim>>> holes(patches_.size());
  for (const Box<dim> &box : covered) {
    for (const Overlap &overlap : overlaps(box, cell_centers))
      holes[overlap.patch - patches_.data()].push_back(overlap.there);
    // As far as the stencils of the fine ghosts reach.
    for (const auto &[patch, here, there] : overlaps(box.grown(3), cell_centers, true)) {
      int n_sides = 0;
      for (int d = 0; d < dim; ++d)
        n_sides += there.lo[d] < 0 || there.hi[d] > n_cells_[d] ? 1 : 0;
      patches_[patch - patches_.data()].is_under_corner |= dim == 3 && n_sides > 1;
    }
  }
  for (std::size_t p = 0; p < patches_.size(); ++p) {
    Patch<dim> &patch = patches_[p];
    patch.is_leaf = holes[p].empty();
    if (patch.owner != rank)
      continue;
    local_patches_.push_back(&patch);
    const auto add_part = [&](const Box<dim> &cells, bool is_leaf) {
      local_parts_.emplace_back(patch.part(cells)).is_leaf = is_leaf;
    };
    std::vector<Box<dim>> rest{patch.cells};
    for (const Box<dim> &hole : holes[p]) {
      add_part(hole, false);
      subtract(hole, rest);
    }
    for (const Box<dim> &cells : rest)
      add_part(cells, true);
  }
}

template <int dim>
std::int64_t Level<dim>::n_cells() const
{
  std::int64_t n = 0;
  for (const Box<dim> &box : boxes_)
    n += box.n_points();
  return n;
}

template class Level<2>;
template class Level<3>;

} // namespace isochor
