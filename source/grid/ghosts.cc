#include <isochor/base/timer.h>
#include <isochor/grid/ghosts.h>

namespace isochor {
namespace {

/// The ghosts of a patch that lie in the level below, in disjoint boxes.
template <int dim>
std::vector<Box<dim>> ghosts_in_coarser(const Patch<dim> &patch, Centering centering, Halo halo)
{
  const Box<dim> core = patch.cells.points(centering);
  const int width = halo == Halo::full ? ghost_width : 1;
  Box<dim> rest = core;
  for (int d = 0; d < dim && halo == Halo::full; ++d) {
    rest.lo[d] -= patch.neighbors[d][0] == Neighbor::boundary ? 0 : width;
    rest.hi[d] += patch.neighbors[d][1] == Neighbor::boundary ? 0 : width;
  }
  std::vector<Box<dim>> boxes;
  for (int d = dim - 1; d >= 0; --d) {
    if (patch.neighbors[d][0] == Neighbor::coarser) {
      boxes.push_back(rest.with_range(d, core.lo[d] - width, core.lo[d]));
      rest.lo[d] = core.lo[d];
    }
    if (patch.neighbors[d][1] == Neighbor::coarser) {
      boxes.push_back(rest.with_range(d, core.hi[d], core.hi[d] + width));
      rest.hi[d] = core.hi[d];
    }
  }
  return boxes;
}

} // namespace

template <int dim>
std::vector<CopyPlan::Link> link_ghosts(const Level<dim> &level, Centering centering, Halo halo,
                                        int array)
{
  std::vector<CopyPlan::Link> links;
  for (const Patch<dim> *patch : level.local_patches()) {
    const Box<dim> owned = patch->owned(centering);
    const auto link = [&](const Box<dim> &box) {
      for (const auto &overlap : level.overlaps(box, centering))
        if (!(overlap.here == owned))
          links.push_back({Region(patch->layout, overlap.here, array),
                           Region(overlap.patch->layout, overlap.there, array),
                           overlap.patch->owner});
    };
    if (is_full(halo, *patch))
      link(patch->cells.grown(ghost_width).points(centering));
    for (int d = 0; d < dim && !is_full(halo, *patch); ++d)
      for (const int layer : {owned.lo[d] - 1, owned.hi[d]})
        link(owned.with_range(d, layer, layer + 1));
  }
  return links;
}

template <int dim>
Ghosts<dim>::Ghosts(const Grid<dim> &grid, std::vector<const Mirror<dim> *> mirrors, Halo halo)
    : grid_(&grid), mirrors_(std::move(mirrors)),
      halo_(halo == Halo::full ? halo : Halo::sides_and_corners)
{
  // In fine cells: what the ghosts of coarse leaves reach, and the stencils of fine ghosts.
  const int depth = halo == Halo::full ? 2 * ghost_width : 4;
  for (int l = 0; l < grid.n_levels(); ++l) {
    const Level<dim> &level = grid.level(l);
    std::vector<CopyPlan::Link> links;
    std::vector<Piece<dim>> interpolated;
    std::vector<Piece<dim>> restricted;
    for (int a = 0; a < static_cast<int>(mirrors_.size()); ++a) {
      const Centering centering = mirrors_[a]->centering();
      const auto more = link_ghosts(level, centering, halo_, a);
      links.insert(links.end(), more.begin(), more.end());
      add_rim_pieces(grid, l, depth, centering, a, restricted);
      for (const Patch<dim> *patch : level.local_patches())
        for (const Box<dim> &box : ghosts_in_coarser(*patch, centering, halo))
          interpolated.push_back({patch, box, centering, a});
    }
    same_level_.emplace_back(links, grid.comm());
    if (l > 0) {
      from_coarser_.emplace_back(grid, std::move(interpolated));
      to_coarser_.emplace_back(grid, std::move(restricted));
    }
  }
}

template <int dim>
void Ghosts<dim>::fill(Arrays fields, Data data)
{
  const Timer timer(Phase::ghosts);
  for (auto restriction = to_coarser_.rbegin(); restriction != to_coarser_.rend(); ++restriction)
    restriction->apply(fields);
  for (int level = 0; level < grid_->n_levels(); ++level)
    fill_level(level, fields, data);
}

template <int dim>
void Ghosts<dim>::share_faces(Arrays fields, Data data)
{
  const Timer timer(Phase::ghosts);
  for (auto restriction = to_coarser_.rbegin(); restriction != to_coarser_.rend(); ++restriction)
    restriction->apply(fields);
  for (int level = 0; level < grid_->n_levels(); ++level)
    share_level(level, fields, data);
}

template <int dim>
void Ghosts<dim>::share_level(int level, Arrays fields, Data data)
{
  for (int a = 0; a < static_cast<int>(mirrors_.size()); ++a)
    mirrors_[a]->fix_faces(fields[a], level, halo_, data);
  same_level_[level].pull(fields, fields);
}

template <int dim>
void Ghosts<dim>::fill_level(int level, Arrays fields, Data data)
{
  if (level > 0)
    from_coarser_[level - 1].apply(fields);
  share_level(level, fields, data);
  for (int a = 0; a < static_cast<int>(mirrors_.size()); ++a)
    mirrors_[a]->fill(fields[a], level, halo_, data);
}

template <int dim>
void Ghosts<dim>::fold(Arrays fields)
{
  const Timer timer(Phase::ghosts);
  for (int a = 0; a < static_cast<int>(mirrors_.size()); ++a)
    mirrors_[a]->fold(fields[a], grid_->n_levels() - 1);
  same_level_.back().push_add(fields, fields);
}

template std::vector<CopyPlan::Link> link_ghosts(const Level<2> &, Centering, Halo, int);
template std::vector<CopyPlan::Link> link_ghosts(const Level<3> &, Centering, Halo, int);
template class Ghosts<2>;
template class Ghosts<3>;

} // namespace isochor
