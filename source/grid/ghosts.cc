#include <isochor/base/timer.h>
#include <isochor/grid/ghosts.h>

namespace isochor {
namespace {

/// Calls work(step) with the lattice step to each neighbour that a halo touches.
template <int dim, class Work>
void for_each_neighbor(Halo halo, Work work)
{
  for_each_index(Box<dim>::of_point({}).grown(1), [&](const Index<dim> &step) {
    const auto n_moves = dim - std::count(step.begin(), step.end(), 0);
    if (n_moves == 1 || (n_moves > 1 && halo == Halo::full))
      work(step);
  });
}

/// The points of `core`, or its ghosts, on the side that `step` points to.
template <int dim>
Box<dim> beside(Box<dim> core, const Index<dim> &step, int width)
{
  for (int d = 0; d < dim; ++d)
    if (step[d] < 0)
      core = core.with_range(d, core.lo[d] - width, core.lo[d]);
    else if (step[d] > 0)
      core = core.with_range(d, core.hi[d], core.hi[d] + width);
  return core;
}

/// The steps from a patch to the places where the level below is the finest.
template <int dim>
std::vector<Index<dim>> steps_to_coarser(const Level<dim> &level, const Patch<dim> &patch,
                                         Halo halo)
{
  std::vector<Index<dim>> steps;
  for_each_neighbor<dim>(halo, [&](const Index<dim> &step) {
    const Index<dim> place = Box<dim>::of_point(patch.lattice).shifted(step).lo;
    if (level.is_in_domain(place) && !level.find(place))
      steps.push_back(step);
  });
  return steps;
}

/// The own points of a patch that coarser patches read: the ghosts of leaves, and what the
/// interpolation of fine ghosts reaches.
template <int dim>
std::vector<Box<dim>> read_by_coarser(const Level<dim> &level, const Patch<dim> &patch,
                                      Centering centering, Halo halo)
{
  const int depth = halo == Halo::full ? 2 * ghost_width : 4;
  const Box<dim> owned = patch.owned(centering);
  const auto strip = [&](Box<dim> cells, const Index<dim> &step) {
    for (int d = 0; d < dim; ++d)
      if (step[d] < 0)
        cells.hi[d] = cells.lo[d] + depth;
      else if (step[d] > 0)
        cells.lo[d] = cells.hi[d] - depth;
    return owned.intersection(cells.points(centering));
  };
  std::vector<Box<dim>> strips;
  const auto add_strips_of = [&](const Patch<dim> &other, const Box<dim> &cells) {
    for (const Index<dim> &step : steps_to_coarser(level, other, Halo::full))
      if (const Box<dim> box = strip(cells, step); !box.empty())
        strips.push_back(box);
  };
  add_strips_of(patch, patch.cells);
  // A strip as deep as the patch below ends with faces of this one.
  if (centering != cell_centers) {
    Index<dim> below = patch.lattice;
    --below[centering];
    if (const Patch<dim> *other = level.find(below))
      add_strips_of(*other, level.cells_at(below));
  }

  // Most strips at edges and corners lie within others.
  std::sort(strips.begin(), strips.end(),
            [](const auto &a, const auto &b) { return a.n_points() > b.n_points(); });
  std::vector<Box<dim>> needed;
  for (const Box<dim> &box : strips)
    if (std::none_of(needed.begin(), needed.end(),
                     [&](const Box<dim> &other) { return other.intersection(box) == box; }))
      needed.push_back(box);
  return needed;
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
    else
      for_each_neighbor<dim>(halo, [&](const Index<dim> &step) { link(beside(owned, step, 1)); });
  }
  return links;
}

template <int dim>
Ghosts<dim>::Ghosts(const Grid<dim> &grid, std::vector<const Mirror<dim> *> mirrors, Halo halo)
    : grid_(&grid), mirrors_(std::move(mirrors)),
      halo_(halo == Halo::full ? halo : Halo::sides_and_interfaces)
{
  const int width = halo == Halo::full ? ghost_width : 1;
  for (int l = 0; l < grid.n_levels(); ++l) {
    const Level<dim> &level = grid.level(l);
    std::vector<CopyPlan::Link> links;
    std::vector<Piece<dim>> interpolated;
    std::vector<Piece<dim>> restricted;
    for (int a = 0; a < static_cast<int>(mirrors_.size()); ++a) {
      const Centering centering = mirrors_[a]->centering();
      const auto more = link_ghosts(level, centering, halo_, a);
      links.insert(links.end(), more.begin(), more.end());
      for (const Patch<dim> *patch : level.local_patches()) {
        for (const Box<dim> &box : read_by_coarser(level, *patch, centering, halo))
          restricted.push_back({patch, box, centering, a});
        for (const Index<dim> &step : steps_to_coarser(level, *patch, halo))
          interpolated.push_back(
              {patch, beside(patch->cells.points(centering), step, width), centering, a});
      }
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
