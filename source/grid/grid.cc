#include <isochor/base/mpi.h>
#include <isochor/grid/forest.h>
#include <isochor/grid/grid.h>
#include <isochor/grid/trees.h>

#include <cmath>
#include <map>

namespace isochor {
namespace {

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

/// The place of what contains a quadrant on the next coarser level.
template <int dim>
Index<dim> halved(Index<dim> lattice)
{
  for (int &i : lattice)
    i /= 2;
  return lattice;
}

} // namespace

template <int dim>
std::vector<Level<dim>> make_empty_levels(const Domain<dim> &domain, int n_ranks)
{
  const Index<dim> n_trees = count_trees(domain, n_ranks);
  std::array<std::vector<int>, dim> edges;
  for (int d = 0; d < dim; ++d)
    for (std::int64_t i = 0; i <= n_trees[d]; ++i)
      edges[d].push_back(static_cast<int>(i * domain.n_cells[d] / n_trees[d]));

  std::vector<Level<dim>> levels;
  for (int level = 0; level < domain.n_levels; ++level) {
    if (level > 0)
      for (std::vector<int> &columns : edges)
        columns = refine_columns(columns, /*splits=*/level + 1 < domain.n_levels);
    levels.emplace_back(domain.spacing(level), edges, domain.periodic);
  }
  return levels;
}

template <int dim>
Grid<dim>::Grid(const Domain<dim> &domain, MPI_Comm comm, std::vector<Demand<dim>> demands)
    : domain_(domain), comm_(comm), demands_(std::move(demands)),
      levels_(make_empty_levels(domain, mpi::size(comm)))
{
  // For each level but the finest, the places at or above a demand. Those of the last are the
  // finest level's too, and hold the extra costs.
  const int last_coarse = n_levels() - 2;
  std::vector<std::map<Index<dim>, int>> wanted(levels_.size());
  for (const Demand<dim> &demand : demands_)
    for_each_index(finest().lattice_around(demand.cells), [&](const Index<dim> &lattice) {
      Index<dim> place = finest().wrapped(lattice);
      for (int level = last_coarse; level >= 0; --level, place = halved<dim>(place))
        wanted[level][place] += level == last_coarse ? demand.extra_cost : 0;
    });
  const auto split = [&](const Quadrant<dim> &quadrant) {
    return wanted[quadrant.level].count(quadrant.lattice) > 0;
  };
  const auto is_in_family = [&](const Quadrant<dim> &leaf) {
    return leaf.level > 0 && leaf.level > last_coarse;
  };
  const auto cost = [&](const Quadrant<dim> &leaf) {
    const Index<dim> place = is_in_family(leaf) ? halved<dim>(leaf.lattice) : leaf.lattice;
    std::int64_t total = levels_[leaf.level].cells_at(place).n_points();
    if (is_in_family(leaf))
      total = (total + wanted[last_coarse].at(place)) >> dim;
    return static_cast<int>(std::min<std::int64_t>(total, 1 << 30));
  };

  Index<dim> n_trees{};
  for (int d = 0; d < dim; ++d)
    n_trees[d] = static_cast<int>(levels_[0].edges()[d].size()) - 1;
  std::vector<double> load(mpi::size(comm));
  for (const Quadrant<dim> &leaf : grow_forest<dim>(n_trees, domain.periodic, split, cost, comm)) {
    load[leaf.owner] += cost(leaf);
    // An ancestor goes to the owner of its first leaf.
    Index<dim> place = leaf.lattice;
    for (int level = leaf.level; level >= 0; --level, place = halved<dim>(place))
      levels_[level].add(level,
                         level == leaf.level && is_in_family(leaf) ? halved<dim>(place) : place,
                         leaf.owner, level == leaf.level);
  }
  imbalance_ = *std::max_element(load.begin(), load.end()) * static_cast<double>(load.size()) /
               std::accumulate(load.begin(), load.end(), 0.0);

  for (int level = 1; level < n_levels(); ++level)
    for (const Patch<dim> &patch : levels_[level].patches())
      for_each_index(Box<dim>::of_point(patch.lattice).grown(1), [&](const Index<dim> &place) {
        if (levels_[level].is_in_domain(place) && !levels_[level].find(place))
          levels_[level - 1].mark_under_interface(parent(patch));
      });

  std::vector<Offset> field_sizes(load.size());
  for (Level<dim> &level : levels_) {
    level.finish(mpi::rank(comm), field_sizes);
    for (const Patch<dim> *patch : level.local_patches())
      if (patch->is_leaf)
        leaves_.push_back(patch);
  }
  field_size_ = field_sizes[mpi::rank(comm)];
  while (n_cells(whole_level_) == 0)
    ++whole_level_;
}

template <int dim>
double Grid<dim>::cell_volume(const Patch<dim> &patch) const
{
  const double h = spacing(patch);
  return dim == 2 ? h * h : h * h * h;
}

template <int dim>
const Patch<dim> &Grid<dim>::parent(const Patch<dim> &patch) const
{
  return *levels_[patch.level - 1].find(patch.level + 1 == n_levels() ? patch.lattice
                                                                      : halved<dim>(patch.lattice));
}

template <int dim>
std::int64_t Grid<dim>::n_cells(int level) const
{
  std::int64_t n = 0;
  for (const Patch<dim> &patch : levels_[level].patches())
    n += patch.is_leaf ? patch.cells.n_points() : 0;
  return n;
}

template <int dim>
std::int64_t Grid<dim>::n_cells() const
{
  std::int64_t n = 0;
  for (int level = 0; level < n_levels(); ++level)
    n += n_cells(level);
  return n;
}

template <int dim>
FaceField<dim> Grid<dim>::make_face_field() const
{
  FaceField<dim> field;
  for (Field &component : field)
    component = make_field();
  return field;
}

template class Grid<2>;
template class Grid<3>;
template std::vector<Level<2>> make_empty_levels(const Domain<2> &, int);
template std::vector<Level<3>> make_empty_levels(const Domain<3> &, int);

} // namespace isochor
