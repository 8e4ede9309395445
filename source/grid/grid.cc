#include <isochor/base/mpi.h>
#include <isochor/grid/forest.h>
#include <isochor/grid/grid.h>
#include <isochor/grid/quadrants.h>
#include <isochor/grid/trees.h>

#include <numeric>

namespace isochor {
namespace {

/// On a refined grid, a rank with fewer cells of a box would spend longer on messages than on them.
constexpr std::int64_t least_cells_of_a_tree = 512;

template <int dim>
Index<dim> choose_trees(const Domain<dim> &domain, const Box<dim> &box, int n_ranks)
{
  Index<dim> shape{};
  for (int d = 0; d < dim; ++d)
    shape[d] = box.size(d);
  if (domain.n_levels > 1)
    n_ranks = static_cast<int>(
        std::clamp<std::int64_t>(box.n_points() / least_cells_of_a_tree, 1, n_ranks));
  if (domain.n_levels > 1 || domain.patch_size == 0)
    return count_trees<dim>(shape, n_ranks);
  for (int &n : shape)
    n = std::max(n / domain.patch_size, 1);
  return shape;
}

/// The levels take their turns in a step, so each is shared out by itself. `loads` are the ranks'
/// cells of this one. The cuts of a fine box lie on coarse faces.
template <int dim>
Brick<dim> share_out(const Domain<dim> &domain, int level, const Box<dim> &box,
                     std::vector<double> &loads, MPI_Comm comm)
{
  const int ratio = level > 0 ? 2 : 1;
  const Box<dim> coarse = box.coarsened(ratio - 1);
  const Box<dim> trees{{}, choose_trees(domain, coarse, mpi::size(comm))};
  Brick<dim> brick;
  for (int d = 0; d < dim; ++d)
    for (std::int64_t i = 0; i <= trees.hi[d]; ++i)
      brick.cuts[d].push_back(box.lo[d] +
                              ratio * static_cast<int>(i * coarse.size(d) / trees.hi[d]));
  // With several trees to a rank, it is p4est that evens them out.
  for (int d = 0; d < dim && level == 0 && trees.n_points() == mpi::size(comm); ++d)
    if (!domain.work[d].empty())
      brick.cuts[d] = cut_by_work(domain.work[d], trees.hi[d], ghost_width);
  const auto n_cells = [&](const Index<dim> &tree) {
    double n = 1;
    for (int d = 0; d < dim; ++d)
      n *= brick.cuts[d][tree[d] + 1] - brick.cuts[d][tree[d]];
    return n;
  };
  const auto cost = [&](const Index<dim> &tree) {
    return static_cast<int>(std::min<double>(n_cells(tree), 1 << 30));
  };

  const bool is_for_all = trees.n_points() >= mpi::size(comm);
  if (is_for_all)
    brick.owners = partition_brick<dim>(trees.hi, cost, comm);
  std::size_t next = 0;
  for_each_index(trees, [&](const Index<dim> &tree) {
    if (!is_for_all)
      brick.owners.push_back(
          static_cast<int>(std::min_element(loads.begin(), loads.end()) - loads.begin()));
    loads[brick.owners[next++]] += n_cells(tree);
  });
  return brick;
}

} // namespace

template <int dim>
Grid<dim>::Grid(const Domain<dim> &domain, MPI_Comm comm, const Boxes &demands)
    : Grid(domain, comm, demands, nest_boxes(domain, demands))
{
  is_nested_ = true;
}

template <int dim>
Grid<dim>::Grid(const Domain<dim> &domain, MPI_Comm comm, Boxes demands,
                const std::vector<Boxes> &boxes)
    : domain_(domain), comm_(comm), demands_(std::move(demands))
{
  std::vector<Offset> field_sizes(mpi::size(comm));
  double busiest = 0;
  double mean = 0;
  levels_.reserve(n_levels());
  for (int level = 0; level < n_levels(); ++level) {
    std::vector<double> loads(field_sizes.size());
    std::vector<Brick<dim>> bricks;
    for (const Box<dim> &box : boxes[level])
      bricks.push_back(share_out(domain, level, box, loads, comm));
    busiest += *std::max_element(loads.begin(), loads.end());
    mean += std::accumulate(loads.begin(), loads.end(), 0.0) / mpi::size(comm);

    Boxes covered;
    for (std::size_t b = 0; level + 1 < n_levels() && b < boxes[level + 1].size(); ++b)
      covered.push_back(boxes[level + 1][b].coarsened());
    levels_.emplace_back(domain, level, std::move(bricks), field_sizes);
    levels_.back().divide(mpi::rank(comm), covered);
    for (const Patch<dim> &part : levels_.back().local_parts())
      if (part.is_leaf)
        leaves_.push_back(&part);
  }
  imbalance_ = busiest / mean;
  // So that a rank without cells can tell a field that exists from one that does not.
  field_size_ = std::max<Offset>(field_sizes[mpi::rank(comm)], 1);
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
std::int64_t Grid<dim>::n_cells(int level) const
{
  return levels_[level].n_cells() -
         (level + 1 < n_levels() ? levels_[level + 1].n_cells() >> dim : 0);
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

} // namespace isochor
